-- The forecasts made after each symbol's last finished session.
--
-- kind: view
-- grain: symbol, model, horizon
-- reads: forecasts, prediction_intervals, risk
--
-- symbol: The instrument.
-- model: The model.
-- origin: The symbol's last finished session.
-- horizon: Number of sessions forecast.
-- target_session: The last of those sessions.
-- variance: The target summed over those sessions, in percent squared.
-- volatility: The same as a standard deviation at an annual rate, in percent.
-- rank: The model's place in `scores` for this symbol and horizon. Null until a forecast has been scored.
-- is_default: Whether it is the symbol's model to show: `house`, or without that the best at the shortest horizon.
-- volatility_low: Lower bound of the widest prediction interval, in the unit of `volatility`. Null where there is none.
-- volatility_high: Its upper bound.
-- value_at_risk: At 1% over those sessions, as a loss in percent. Null where `risk` has none.
-- expected_shortfall: At 1%, likewise.
-- short_value_at_risk: That of a short position, at 1%: a rise, as a log return in percent.
-- short_expected_shortfall: At 1%, likewise.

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
