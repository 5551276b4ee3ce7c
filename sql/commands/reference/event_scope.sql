-- For each symbol with data, the first origin whose forecasts can see one of the events in `removed` or `added`.
-- A forecast sees $reach days ahead, and no event before it is known. The last origin sees every later event, in its
-- term structure.

with touched as (
    select * from removed
    union all
    select * from added
),

firsts as (
    select
        symbol,
        min(greatest(date - $reach::integer, if(known <= date, known - 1, null))) as since
    from touched
    group by symbol
),

loaded as (
    select
        load_symbols.symbol,
        least(min(own.since), min(general.since)) as since
    from load_symbols
    left join firsts as general on general.symbol is null
    left join firsts as own on load_symbols.symbol = own.symbol
    group by load_symbols.symbol
)

select
    loaded.symbol,
    least(loaded.since, latest.last_session) as since
from loaded
left join last_sessions as latest on loaded.symbol = latest.symbol
where loaded.since is not null
