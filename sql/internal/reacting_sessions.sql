-- The sessions whose trading hours an event can stir: its own and the one after.
--
-- kind: view
-- grain: symbol, date, kind, is_own, lag
-- also: event_sessions
--
-- session: The session that may react.
-- calendar: The symbol's market.
-- lag: 0 for the event's session, and 1 for the session after.

with paired as (
    select
        calendar,
        session,
        unnest([session, previous_session]) as event_session,
        unnest([0, 1]) as lag
    from internal.calendar_sessions
)

select
    held.symbol,
    held.date,
    held.kind,
    paired.session,
    held.is_timed,
    held.is_own,
    held.known,
    held.superseded,
    paired.calendar,
    paired.lag
from event_sessions as held
inner join instruments on held.symbol = instruments.symbol
inner join paired on instruments.calendar = paired.calendar and held.session = paired.event_session
