-- The findings of `data_quality` for each of $symbols from its date in $starts on, gathered by kind.

with scope as (
    select
        unnest($symbols::varchar[]) as symbol,
        unnest($starts::date[]) as since
)

select
    found.finding,
    count(*) as sessions,
    count(distinct found.symbol) as symbols,
    max((found.session, found.symbol, found.detail)) as latest
from data_quality as found
semi join scope on found.symbol = scope.symbol and found.session >= scope.since
group by found.finding
