-- The session in which each event falls, for each symbol to which it applies. An event at or after the close belongs to
-- the next session. Once a symbol's own event is known, it replaces a market-wide event of the same kind and date.
--
-- kind: view
-- grain: symbol, date, kind, is_own
--
-- symbol: The instrument.
-- date: The event's local date.
-- kind: Its kind.
-- session: The first session that can react to it.
-- is_timed: Whether its time of day is known. If not, the price may react a session later.
-- is_own: Whether it is the symbol's own event, and not one that applies to all.
-- known: The date from which forecasts may use the event, as in `events`. If it was not announced before its date, no
--     close before the event knows of it.
-- superseded: For a market-wide event, the date from which the symbol's own event replaces it. Null if none does.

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
    days.known,
    null::date as superseded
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
    days.known,
    own.known as superseded
from covered
inner join days on covered.clock = days.clock and covered.day = days.day and days.symbol is null
left join days as own on covered.symbol = own.symbol and days.date = own.date and days.kind = own.kind
where own.symbol is null or own.known > coalesce(days.known, '-infinity'::date)
