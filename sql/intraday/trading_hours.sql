-- The unbroken stretches of each session: one, or two around a midday break. Times are microseconds since 1970,
-- since arithmetic on zoned times is slow.
--
-- kind: view
-- grain: calendar, session, begins_us
--
-- calendar: The calendar.
-- session: The trading date.
-- begins_us: Start of the stretch.
-- ends_us: End of the stretch.
-- last_us: The last instant that belongs to it: its end, unless the next session begins at that very time.
-- traded_us: Length of the session's earlier stretch, in microseconds.

with stretches as (
    select
        calendar,
        session,
        open as begins,
        coalesce(break_start, close) as ends,
        next_open,
        0 as traded_us
    from sessions
    union all
    select
        calendar,
        session,
        break_end as begins,
        close as ends,
        next_open,
        epoch_us(break_start) - epoch_us(open) as traded_us
    from sessions
    where break_end is not null
)

select
    calendar,
    session,
    epoch_us(begins) as begins_us,
    epoch_us(ends) as ends_us,
    epoch_us(ends) - if(ends = next_open, 1, 0) as last_us,
    traded_us
from stretches
