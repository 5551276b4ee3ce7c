-- The symbols' own events that have no hour, and fall on the last session of a forecast in `answer`.

select
    days.symbol,
    days.kind,
    days.day,
    effects.next_session_share
from internal.event_days as days
inner join answer on days.symbol = answer.symbol and days.day = answer.target_session
inner join event_effects as effects
    on answer.symbol = effects.symbol and answer.model = effects.model and days.kind = effects.kind
where not days.is_timed and coalesce(days.known <= answer.origin, true) and effects.next_session_share >= 0.005
order by answer.horizon, days.symbol, days.kind
