-- Each session's times as microseconds since 1970, since arithmetic on zoned times is slow.
--
-- kind: view
-- grain: calendar, session
--
-- calendar: The calendar.
-- session: The trading date.
-- open_us: The open.
-- pause_us: Start of the midday break. Without one, the close.
-- resume_us: End of the midday break. Without one, the close.
-- close_us: The close.
-- last_us: The session's last instant: its close, unless the next session begins at that very time.

select
    calendar,
    session,
    epoch_us(open) as open_us,
    epoch_us(coalesce(break_start, close)) as pause_us,
    epoch_us(coalesce(break_end, close)) as resume_us,
    epoch_us(close) as close_us,
    epoch_us(close) - if(close = next_open, 1, 0) as last_us
from sessions
