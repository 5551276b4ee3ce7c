-- The events that lie within the forecasts in `answer`, by kind, unless their move rounds to nothing. The symbols that
-- events move most come first.

with ends as (
    select
        symbol,
        model,
        origin,
        max(horizon) as horizon
    from answer
    group by symbol, model, origin
),

inside as (
    select ahead.*
    from term_structure as ahead
    inner join ends on ahead.symbol = ends.symbol and ahead.model = ends.model and ahead.origin = ends.origin
    where ahead.horizon <= ends.horizon and ahead.events is not null
),

kinds as (
    select
        effects.symbol,
        effects.kind,
        effects.move,
        effects.ordinary_sessions,
        min(inside.session) as first_session,
        count(*) as n_sessions
    from inside
    inner join event_effects as effects on inside.symbol = effects.symbol
    where contains(', ' || inside.events || ', ', ', ' || effects.kind || ', ') and effects.move >= 0.05
    group by effects.symbol, effects.kind, effects.move, effects.ordinary_sessions
)

select
    symbol,
    list((kind, first_session, n_sessions, move) order by move desc, kind asc) as events
from kinds
group by symbol
order by max(ordinary_sessions) desc, symbol asc
