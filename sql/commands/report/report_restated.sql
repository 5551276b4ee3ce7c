-- Each symbol's forecasts of the last month that no longer read as they were first issued, to the digit that the report
-- shows: how many, and the one that moved most. It is narrowed to a model and a horizon.

with firsts as (
    select issued.* from issued_forecasts as issued
    inner join shown on issued.symbol = shown.symbol
    where issued.origin > shown.origin - 31
    qualify issued.publish_id = min(issued.publish_id) over (partition by issued.symbol, issued.origin)
),

both_ways as (
    select
        firsts.symbol,
        firsts.origin,
        firsts.volatility as issued,
        firsts.volatility * sqrt(forecasts.variance / firsts.variance) as restated
    from firsts
    inner join forecasts on firsts.symbol = forecasts.symbol and firsts.origin = forecasts.origin
)

select
    *,
    abs(ln(restated / issued)) as size,
    count(*) over (partition by symbol) as n
from both_ways
where abs(restated - issued) >= 0.1
qualify row_number() over (partition by symbol order by size desc, origin desc) = 1
