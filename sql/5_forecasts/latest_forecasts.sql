-- Each model's current forecasts of each symbol, at every stored horizon, with their intervals and value at risk.
--
-- kind: view
-- grain: symbol, model, horizon
-- reads: forecasts, prediction_intervals, risk
--
-- symbol: The instrument.
-- model: The model.
-- origin: The symbol's last finished session, after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- target_session: The last session that the forecast covers.
-- variance: The forecast variance, summed over the `horizon` sessions, in percent squared.
-- volatility: The same forecast as a volatility, in percent a year.
-- rank: The model's place in `scores` for this symbol and horizon, from 1 for the best. Null until a forecast has been
--     scored.
-- is_default: Whether this is the model to use for the symbol. That is `house`, or the best model at the shortest
--     horizon if `house` has no forecast.
-- volatility_low: Lower bound of the volatility's widest prediction interval, in percent a year. Null if there is no
--     interval.
-- volatility_high: Upper bound of that interval, in percent a year.
-- value_at_risk: The loss over the `horizon` sessions that has a 1% chance of being exceeded, as minus the log return
--     in percent. Null where `risk` has no row.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded, in the same unit.
-- short_value_at_risk: The 1% value at risk of a short position: a rise in the price, as a log return in percent.
-- short_expected_shortfall: The mean rise when `short_value_at_risk` is exceeded, in the same unit.

with made as (
    select
        forecasts.*,
        scores.rank
    from internal.near_last_sessions('forecasts', 0) as forecasts
    left join scores
        on forecasts.symbol = scores.symbol and forecasts.model = scores.model and forecasts.horizon = scores.horizon
),

bounds as (
    select
        symbol,
        model,
        horizon,
        min(lower) as lower,
        max(upper) as upper
    from internal.near_last_sessions('prediction_intervals', 0)
    group by symbol, model, horizon
),

losses as (
    select * from internal.near_last_sessions('risk', 0)
    where level = 0.01
)

select
    made.symbol,
    made.model,
    made.origin,
    made.horizon,
    made.target_session,
    made.variance,
    sqrt(made.variance / made.horizon * calendars.sessions_per_year) as volatility,
    made.rank,
    made.model = first_value(made.model) over (
        partition by made.symbol order by made.model != 'house', made.horizon, made.rank, made.model
    ) as is_default,
    sqrt(bounds.lower / made.horizon * calendars.sessions_per_year) as volatility_low,
    sqrt(bounds.upper / made.horizon * calendars.sessions_per_year) as volatility_high,
    losses.value_at_risk,
    losses.expected_shortfall,
    losses.short_value_at_risk,
    losses.short_expected_shortfall
from made
inner join instruments on made.symbol = instruments.symbol
inner join calendars on instruments.calendar = calendars.name
left join bounds on made.symbol = bounds.symbol and made.model = bounds.model and made.horizon = bounds.horizon
left join losses on made.symbol = losses.symbol and made.model = losses.model and made.horizon = losses.horizon
