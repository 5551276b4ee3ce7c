-- The events of $symbols. An empty name among them stands for the events that apply to all.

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
where coalesce(symbol, '') in (select unnest($symbols::varchar[]))
order by symbol, date, kind
