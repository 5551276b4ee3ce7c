-- What the demo's earnings are expected to do.

select
    symbol,
    n_events as past_reports,
    move::decimal(9, 1) as move,
    next_date as next_report
from event_effects
order by symbol
