-- How often the outcomes fell inside their prediction intervals.
--
-- kind: view
-- grain: symbol, model, horizon, level
--
-- symbol: The instrument.
-- model: The model.
-- horizon: Number of sessions forecast.
-- level: The share of outcomes that should fall inside.
-- n: Number of intervals whose outcome is known.
-- coverage: The share of outcomes that fell inside.
-- below: The share of outcomes under the lower bound.
-- above: The share of outcomes over the upper bound.

select
    bounds.symbol,
    bounds.model,
    bounds.horizon,
    bounds.level,
    count(*) as n,
    avg((outcomes.actual between bounds.lower and bounds.upper)::integer) as coverage,
    avg((outcomes.actual < bounds.lower)::integer) as below,
    avg((outcomes.actual > bounds.upper)::integer) as above
from outcomes
inner join prediction_intervals as bounds
    on
        outcomes.symbol = bounds.symbol
        and outcomes.model = bounds.model
        and outcomes.origin = bounds.origin
        and outcomes.horizon = bounds.horizon
where outcomes.actual is not null
group by bounds.symbol, bounds.model, bounds.horizon, bounds.level
