-- The events of the symbols in a list. An empty name in it stands for the events that apply to all.

select
    symbol,
    date,
    kind,
    time,
    timezone,
    timing,
    known,
    source
from events
where coalesce(symbol, '') in (select unnest(?::varchar[]))
order by symbol, date, kind
