-- The events that lie within the forecasts in `answer`, by kind. All are dated from $since to $until. The symbols that
-- events move most come first. An event with no hour on a forecast's last session may move only the session after it.

with ends as (
    select
        symbol,
        model,
        origin,
        max(target_session) as last_session
    from answer
    group by symbol, model, origin
),

kinds as (
    select
        effects.symbol,
        effects.kind,
        effects.move,
        effects.ordinary_sessions,
        min(placed.session) as first_session,
        count(*) as n_events,
        max(effects.next_session_share) filter (placed.session = ends.last_session and not placed.is_timed) as left_out
    from event_sessions as placed
    inner join ends on placed.symbol = ends.symbol and placed.session between ends.origin + 1 and ends.last_session
    inner join event_effects as effects
        on
            placed.symbol = effects.symbol
            and placed.kind = effects.kind
            and ends.model = effects.model
            and ends.origin = effects.origin
    where placed.date between $since and $until and coalesce(placed.known <= ends.origin, true) and effects.move >= 0.05
    group by effects.symbol, effects.kind, effects.move, effects.ordinary_sessions
)

select
    symbol,
    list((kind, first_session, n_events, move, left_out) order by move desc, kind asc) as events
from kinds
group by symbol
order by max(ordinary_sessions) desc, symbol asc
