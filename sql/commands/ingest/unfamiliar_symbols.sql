-- The known symbols to which `contents` brings a kind of data, or a set of daily values, that they do not have yet.

with fresh as (
    select * from contents
    union all by name
    select null::varchar[] as names
    where false
),

held as (
    select
        load_symbols.symbol,
        load_symbols.names,
        loads.kind
    from load_symbols
    inner join loads on load_symbols.load_id = loads.load_id
    semi join fresh
        on
            load_symbols.symbol = fresh.symbol
            and loads.kind = fresh.kind
            and load_symbols.names is not distinct from fresh.names
    group by all
)

select distinct fresh.symbol
from fresh
semi join instruments on fresh.symbol = instruments.symbol
anti join held on fresh.symbol = held.symbol and fresh.kind = held.kind and fresh.names is not distinct from held.names
