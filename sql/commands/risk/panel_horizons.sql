-- Every horizon that is forecast for each of $symbols from its date in $origins. The caller narrows what it reads.

with stored as (
    select
        symbol,
        origin,
        horizon,
        variance,
        coalesce(event_variance, 0) as events
    from forecasts
    union all
    select
        symbol,
        origin,
        horizon,
        cumulative as variance,
        sum(event_variance) over (partition by symbol order by horizon) as events
    from term_structure
),

ends as (
    select
        unnest($symbols) as symbol,
        unnest($origins) as origin
)

select
    stored.symbol,
    stored.horizon,
    max(stored.variance) as variance,
    max(stored.events) as events
from stored
semi join ends on stored.symbol = ends.symbol and stored.origin = ends.origin
group by stored.symbol, stored.horizon
order by stored.symbol, stored.horizon
