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
),

listed as (
    select days.*
    from internal.event_days as days
    inner join internal.symbol_clocks as clocks on days.clock = clocks.clock
    where clocks.symbol = $symbol and coalesce(days.symbol, $symbol) = $symbol
)

select
    effects.kind,
    (
        select arg_max(listed.date, listed.day)
        from listed
        where listed.kind = effects.kind and listed.day <= least(effects.next_date, reactions.session)
    ) as day,
    reactions.session,
    effects.move,
    effects.ordinary_sessions,
    effects.n_events
from event_effects as effects
left join reactions on effects.kind = reactions.kind
where effects.symbol = $symbol and coalesce(effects.next_date, reactions.session) is not null
order by day, effects.kind
