-- The next session's volatility and risk, in one row for each symbol and model. For one row a symbol, keep those where
-- `is_default` is true.
--
-- kind: view
-- grain: symbol, model
-- reads: forecasts
--
-- symbol: The instrument.
-- model: The model.
-- is_default: Whether this is the model to use for the symbol. That is `house`, or the best model so far if `house` has
--     no forecast.
-- origin: The symbol's last finished session, after whose close the forecast is made.
-- target_session: The session that is forecast. If the setting `horizons` lacks 1, the row covers the shortest horizon,
--     and this is its last session.
-- volatility: The forecast volatility, in percent a year.
-- volatility_low: Lower bound of the volatility's widest prediction interval, in percent a year. Null if there is no
--     interval.
-- volatility_high: Upper bound of that interval, in percent a year.
-- percentile: How unusual the forecast is: the percentage of the model's earlier forecasts of this symbol that were
--     lower. It looks back three years, or as far as there are forecasts. Null with fewer than 100 of them.
-- value_at_risk: The loss that has a 1% chance of being exceeded, as minus the log return in percent. Null where `risk`
--     has no row.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded, in the same unit.
-- short_value_at_risk: The 1% value at risk of a short position: a rise in the price, as a log return in percent.
-- short_expected_shortfall: The mean rise when `short_value_at_risk` is exceeded, in the same unit.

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
    having count(*) >= 100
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
