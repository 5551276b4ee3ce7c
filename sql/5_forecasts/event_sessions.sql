-- The session that holds each event, for each symbol to which it applies. An event at or after the close belongs to the
-- next session. A symbol's own event stands in for a general one of the same kind and date.
--
-- kind: view
-- grain: symbol, date, kind
--
-- symbol: The instrument.
-- date: The event's local date.
-- kind: Its kind.
-- session: The first session that can react to it.
-- is_timed: Whether its hour is known. If not, the session after may be the one that reacts.
-- is_own: Whether it is the symbol's own event, and not one that applies to all.
-- known: As in `events`.

with days as materialized (
    select * from internal.event_days
),

-- Each session with the days since the one before. An as-of join is far too slow for thousands of calendars.
covered as not materialized (
    select
        clocks.symbol,
        clocks.clock,
        sessions.session,
        sessions.session - unnest(range(coalesce(sessions.session - sessions.previous_session, 1)))::integer as day
    from sessions
    inner join internal.symbol_clocks as clocks on sessions.calendar = clocks.calendar
)

select
    covered.symbol,
    days.date,
    days.kind,
    covered.session,
    days.is_timed,
    true as is_own,
    days.known
from covered
inner join days on covered.symbol = days.symbol and covered.day = days.day
union all
select
    covered.symbol,
    days.date,
    days.kind,
    covered.session,
    days.is_timed,
    false as is_own,
    days.known
from covered
inner join days on covered.clock = days.clock and covered.day = days.day and days.symbol is null
anti join events on covered.symbol = events.symbol and days.date = events.date and days.kind = events.kind
