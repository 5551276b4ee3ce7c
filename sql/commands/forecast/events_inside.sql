-- The next event of each kind that lies within the forecasts in `answer`. The symbols that events move most come first.

with ends as (
    select
        symbol,
        model,
        origin,
        max(target_session) as last_session
    from answer
    group by symbol, model, origin
)

select
    effects.symbol,
    list((effects.kind, effects.next_date, effects.move) order by effects.move desc, effects.kind asc) as events
from event_effects as effects
inner join ends on effects.symbol = ends.symbol and effects.model = ends.model and effects.origin = ends.origin
where effects.next_date <= ends.last_session and effects.move >= 0.05
group by effects.symbol
order by max(effects.ordinary_sessions) desc, effects.symbol asc
