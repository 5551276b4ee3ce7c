-- Each shown symbol's own events in the last year, on the first day that can react to them.

with marked as (
    select
        days.symbol,
        days.day,
        string_agg(days.kind, ', ' order by days.kind) as kinds
    from internal.event_days as days
    inner join shown on days.symbol = shown.symbol
    where days.day between shown.origin - 365 and shown.target_session
    group by days.symbol, days.day
)

select
    symbol,
    list((day, kinds) order by day) as own_events
from marked
group by symbol
