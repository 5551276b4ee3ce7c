-- What a daily table in `staged` holds of each symbol.

with held as (
    select distinct
        symbol,
        name
    from staged
),

named as (
    select
        symbol,
        list(name order by name) as names
    from held
    group by symbol
),

spans as (
    select
        symbol,
        count(*) as n_rows,
        min(ts) as first_ts,
        max(ts) as last_ts
    from staged_dates
    group by symbol
)

select
    spans.*,
    named.names
from spans
inner join named on spans.symbol = named.symbol
order by spans.symbol
