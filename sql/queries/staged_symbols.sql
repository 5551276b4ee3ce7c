-- What `staged` holds of each symbol.

select
    symbol,
    count(*) as n_rows,
    min(ts) as first_ts,
    max(ts) as last_ts
from staged
group by symbol
order by symbol
