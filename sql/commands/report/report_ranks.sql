-- The earlier forecasts among which `outlook` ranks each latest one, and the level of its interval. It is narrowed to a
-- model and a horizon.

with earlier as (
    select
        forecasts.symbol,
        count(*) as n_ranked,
        min(forecasts.origin) as ranked_since
    from forecasts
    inner join shown on forecasts.symbol = shown.symbol
    where forecasts.origin between shown.origin - 1096 and shown.origin - 1
    group by forecasts.symbol
),

widest as (
    select
        bounds.symbol,
        max(bounds.level) as interval_level
    from prediction_intervals as bounds
    semi join shown on bounds.symbol = shown.symbol and bounds.origin = shown.origin
    group by bounds.symbol
)

select
    earlier.*,
    widest.interval_level
from earlier
left join widest on earlier.symbol = widest.symbol
