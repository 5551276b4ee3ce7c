-- The sessions of each distinct year in `own_years`. A daily table has no hours, so each runs from midnight to midnight
-- UTC.
--
-- kind: input
-- grain: pattern, session
--
-- pattern: Digest of the year's dates, and of the one before and the one after them.
-- session: As in `sessions`.
-- open: Likewise.
-- close: Likewise.
-- previous_session: Likewise.
-- previous_close: Likewise.
-- next_open: Likewise.

create table year_sessions (
    pattern bigint,
    session date,
    open timestamptz,
    close timestamptz,
    previous_session date,
    previous_close timestamptz,
    next_open timestamptz
)
