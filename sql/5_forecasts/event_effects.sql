-- How much variance `house` expects each kind of event to add for each symbol, as of its last finished session.
--
-- kind: result
-- grain: symbol, model, kind
--
-- symbol: The instrument.
-- model: Always `house`.
-- origin: The symbol's last finished session.
-- kind: The kind of event.
-- n_events: Number of past events from which the effect is estimated. With few, the estimate is mostly the model's
--     prior.
-- variance: The variance that one event adds, in percent squared.
-- move: The standard deviation of the event's own move, in percent: the square root of `variance`.
-- ordinary_sessions: The same variance, counted in ordinary sessions of this symbol.
-- next_session_share: For an event with no time of day, the chance that the price reacts in the session after its date.
-- next_date: The session of the next such event. Null if none is listed.

create table event_effects (
    symbol varchar,
    model varchar,
    origin date,
    kind varchar,
    n_events integer,
    variance double,
    move double,
    ordinary_sessions double,
    next_session_share double,
    next_date date
)
