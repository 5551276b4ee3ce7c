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

paired as (
    select
        days.*,
        clocks.calendar,
        true as is_own
    from days
    inner join internal.symbol_clocks as clocks on days.symbol = clocks.symbol
    union all
    select
        days.* replace (clocks.symbol as symbol),
        clocks.calendar,
        false as is_own
    from days
    inner join internal.symbol_clocks as clocks on days.clock = clocks.clock
    where days.symbol is null
),

applied as (
    select paired.* from paired
    anti join events
        on paired.symbol = events.symbol and paired.date = events.date and paired.kind = events.kind
        and not paired.is_own
)

select
    applied.symbol,
    applied.date,
    applied.kind,
    sessions.session,
    applied.is_timed,
    applied.is_own,
    applied.known
from applied
asof inner join sessions on applied.calendar = sessions.calendar and applied.day <= sessions.session
where sessions.previous_session < applied.day or sessions.session = applied.day
