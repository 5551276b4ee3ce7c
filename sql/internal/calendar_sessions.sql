-- The sessions of the calendars that have trading hours.
--
-- kind: input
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

create table calendar_sessions (
    calendar varchar,
    session date,
    open timestamptz,
    close timestamptz,
    break_start timestamptz,
    break_end timestamptz,
    is_short boolean,
    previous_session date,
    previous_close timestamptz,
    next_open timestamptz,
    closed_from timestamptz,
    closed_until timestamptz
)
