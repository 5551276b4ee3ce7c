-- The next event of each kind for $symbol, with the session likeliest to react and the move that it adds. An event of
-- the last finished session is still to come if it probably came after the close.

with reactions as (
    select
        effects.kind,
        min(ahead.session) as session
    from term_structure as ahead
    inner join event_effects as effects on ahead.symbol = effects.symbol
    where ahead.symbol = $symbol and contains(', ' || ahead.events || ', ', ', ' || effects.kind || ', ')
    group by effects.kind
)

select
    effects.kind,
    case
        when reactions.session is null or effects.next_date <= reactions.session then effects.next_date
        else effects.origin
    end as day,
    reactions.session,
    effects.move,
    effects.ordinary_sessions,
    effects.n_events
from event_effects as effects
left join reactions on effects.kind = reactions.kind
where effects.symbol = $symbol and coalesce(effects.next_date, reactions.session) is not null
order by day, effects.kind
