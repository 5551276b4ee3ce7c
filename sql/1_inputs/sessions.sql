-- The trading sessions of each calendar in use, from before its first data to two years after the last.
--
-- kind: view
-- grain: calendar, session
--
-- calendar: The calendar.
-- session: The trading date.
-- open: When trading begins.
-- close: When trading ends.
-- break_start: When a midday break begins. Null without one.
-- break_end: When that break ends.
-- is_short: Whether the session closes early, as on a half day.
-- previous_session: The trading date before.
-- previous_close: When that session ended.
-- next_open: When the next session begins.
-- closed_from: The local midnight that ends the trading date before.
-- closed_until: The local midnight that begins this one. Any days between the two have no session.

select
    calendar,
    session,
    open,
    close,
    break_start,
    break_end,
    is_short,
    previous_session,
    previous_close,
    next_open,
    closed_from,
    closed_until
from internal.calendar_sessions
union all
select
    own_years.calendar,
    shared.session,
    shared.open,
    shared.close,
    null as break_start,
    null as break_end,
    false as is_short,
    shared.previous_session,
    shared.previous_close,
    shared.next_open,
    shared.previous_close as closed_from,
    shared.open as closed_until
from internal.own_years
inner join internal.year_sessions as shared on own_years.pattern = shared.pattern
