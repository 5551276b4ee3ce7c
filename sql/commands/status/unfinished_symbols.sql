-- The symbols that have data, and no finished session.

select distinct symbol from load_symbols
where symbol not in (
    select tallied.symbol from tallied
    where tallied.source = 'daily_series'
)
