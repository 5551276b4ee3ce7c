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

with applied as (
    select
        clocks.symbol,
        clocks.calendar,
        days.date,
        days.kind,
        days.day,
        days.is_timed,
        days.known,
        days.symbol is not null as is_own
    from internal.event_days as days
    inner join internal.symbol_clocks as clocks
        on days.clock = clocks.clock and coalesce(days.symbol, clocks.symbol) = clocks.symbol
    qualify is_own = bool_or(is_own) over (partition by clocks.symbol, days.date, days.kind)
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
