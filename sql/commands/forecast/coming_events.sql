-- The next event of each kind for $symbol, with the move that it adds.

select
    kind,
    next_date,
    move,
    ordinary_sessions,
    n_events
from event_effects
where symbol = $symbol and origin = $origin and next_date is not null
order by next_date, kind
