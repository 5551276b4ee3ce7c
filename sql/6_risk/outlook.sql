-- The next session of each symbol in one row, by each model that forecasts it: what a risk manager asks first.
--
-- kind: view
-- grain: symbol, model
-- reads: forecasts
--
-- symbol: The instrument.
-- model: The model.
-- is_default: Whether it is the one to show: `house`, or without that the best so far.
-- origin: The symbol's last finished session.
-- target_session: The next one. If 1 is not among the `horizons`, the last of the shortest.
-- volatility: The forecast, as a standard deviation at an annual rate, in percent.
-- volatility_low: Lower bound of the widest prediction interval, likewise. Null where there is none.
-- volatility_high: Its upper bound.
-- percentile: The share of the model's forecasts of the last three years that were lower, in percent.
-- value_at_risk: At 1%, as a loss in percent. Null where `risk` has none.
-- expected_shortfall: At 1%, likewise.
-- short_value_at_risk: That of a short position, at 1%: a rise, as a log return in percent.
-- short_expected_shortfall: At 1%, likewise.

with nearest as (
    select * from latest_forecasts
    qualify horizon = min(horizon) over (partition by symbol, model)
),

ranked as (
    select
        nearest.symbol,
        nearest.model,
        100 * avg((forecasts.variance < nearest.variance)::integer) as percentile
    from internal.near_last_sessions('forecasts', 1096) as forecasts
    inner join nearest
        on forecasts.symbol = nearest.symbol and forecasts.model = nearest.model and forecasts.horizon = nearest.horizon
    where forecasts.origin < nearest.origin
    group by nearest.symbol, nearest.model
)

select
    nearest.symbol,
    nearest.model,
    nearest.is_default,
    nearest.origin,
    nearest.target_session,
    nearest.volatility,
    nearest.volatility_low,
    nearest.volatility_high,
    ranked.percentile,
    nearest.value_at_risk,
    nearest.expected_shortfall,
    nearest.short_value_at_risk,
    nearest.short_expected_shortfall
from nearest
left join ranked on nearest.symbol = ranked.symbol and nearest.model = ranked.model
