-- The daily models that are out of date, for each symbol that has any.

select
    symbol,
    list(distinct result[7:]) as models
from internal.stale
where starts_with(result, 'model:')
group by symbol
