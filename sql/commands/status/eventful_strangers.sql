-- The symbols that have events and no data.

select distinct events.symbol from events
anti join load_symbols on events.symbol = load_symbols.symbol
where events.symbol is not null
order by events.symbol
