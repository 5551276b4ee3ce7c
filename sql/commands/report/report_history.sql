-- The last year's forecasts, with outcomes and intervals, as volatility in percent a year. It is narrowed to a horizon.

with recent as (
    select
        outcomes.*,
        shown.sessions_per_year / outcomes.horizon as per_year
    from outcomes
    inner join shown on outcomes.symbol = shown.symbol and outcomes.model = shown.model
    where outcomes.origin > shown.origin - 365
),

bounded as (
    select
        recent.*,
        min(bounds.lower) as lower,
        max(bounds.upper) as upper,
        max(bounds.level) as level
    from recent
    left join prediction_intervals as bounds
        on
            recent.symbol = bounds.symbol
            and recent.model = bounds.model
            and recent.origin = bounds.origin
            and recent.horizon = bounds.horizon
    group by all
)

select
    symbol,
    max(level) as level,
    list(target_session order by origin) as sessions,
    list(sqrt(actual * per_year) order by origin) as actual,
    list(sqrt(variance * per_year) order by origin) as forecast,
    list(sqrt(lower * per_year) order by origin) as low,
    list(sqrt(upper * per_year) order by origin) as high
from bounded
group by symbol
