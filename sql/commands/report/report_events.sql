-- Each shown symbol's own events in the last year. None is dated before $since.

with marked as (
    select
        placed.symbol,
        placed.session,
        string_agg(placed.kind, ', ' order by placed.kind) as kinds
    from event_sessions as placed
    semi join shown on placed.symbol = shown.symbol and placed.session between shown.origin - 363 and shown.target_session
    where placed.is_own and placed.date >= $since
    group by placed.symbol, placed.session
)

select
    symbol,
    list((session, kinds) order by session) as own_events
from marked
group by symbol
