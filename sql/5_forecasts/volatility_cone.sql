-- How high and low each symbol's realized volatility has been over windows of several lengths, beside today's forecast
-- for the same length. The windows overlap, and skip the sessions that are not usable. All volatilities are in percent
-- a year. A length has no row until the symbol has that many sessions.
--
-- kind: view
-- grain: symbol, horizon
--
-- symbol: The instrument.
-- horizon: Number of sessions in a window: 5, 10, 22, 63, 126 or 252.
-- n_windows: Number of windows in the symbol's history.
-- minimum: The lowest volatility of any window.
-- p10: The 10th percentile of the windows' volatilities.
-- p25: The lower quartile.
-- median: The median.
-- p75: The upper quartile.
-- p90: The 90th percentile.
-- maximum: The highest volatility of any window.
-- latest: The volatility of the most recent window.
-- forecast: The forecast volatility of the next `horizon` sessions, from `term_structure`. Null if `house` has no
--     current forecast.

with sums as (
    select
        symbol,
        session,
        [
            cumulative - lag(cumulative - variance, 4) over in_order,
            cumulative - lag(cumulative - variance, 9) over in_order,
            cumulative - lag(cumulative - variance, 21) over in_order,
            cumulative - lag(cumulative - variance, 62) over in_order,
            cumulative - lag(cumulative - variance, 125) over in_order,
            cumulative - lag(cumulative - variance, 251) over in_order
        ] as variances
    from daily_series
    where is_usable
    window in_order as (partition by symbol order by session)
),

windows as (
    select
        symbol,
        session,
        unnest([5, 10, 22, 63, 126, 252]) as horizon,
        sqrt(unnest(variances) / horizon) as daily
    from sums
),

spreads as (
    select
        symbol,
        horizon,
        count(*) as n_windows,
        quantile_cont(daily, [0, 0.1, 0.25, 0.5, 0.75, 0.9, 1]) as quantiles,
        arg_max(daily, session) as latest
    from windows
    where daily is not null
    group by symbol, horizon
),

origins as (
    select
        daily_series.symbol,
        max(daily_series.session) as origin,
        sqrt(any_value(calendars.sessions_per_year)) as to_annual
    from daily_series
    inner join instruments on daily_series.symbol = instruments.symbol
    inner join calendars on instruments.calendar = calendars.name
    group by daily_series.symbol
)

select
    spreads.symbol,
    spreads.horizon,
    spreads.n_windows,
    spreads.quantiles[1] * origins.to_annual as minimum,
    spreads.quantiles[2] * origins.to_annual as p10,
    spreads.quantiles[3] * origins.to_annual as p25,
    spreads.quantiles[4] * origins.to_annual as median,
    spreads.quantiles[5] * origins.to_annual as p75,
    spreads.quantiles[6] * origins.to_annual as p90,
    spreads.quantiles[7] * origins.to_annual as maximum,
    spreads.latest * origins.to_annual as latest,
    ahead.volatility as forecast
from spreads
inner join origins on spreads.symbol = origins.symbol
left join term_structure as ahead
    on spreads.symbol = ahead.symbol and spreads.horizon = ahead.horizon and origins.origin = ahead.origin
