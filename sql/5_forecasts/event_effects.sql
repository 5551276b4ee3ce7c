-- What `house` expects of each kind of event, for each symbol, as of its last finished session.
--
-- kind: result
-- grain: symbol, model, kind
--
-- symbol: The instrument.
-- model: Always `house`.
-- origin: The symbol's last finished session.
-- kind: The kind of event.
-- n_events: Past events of this kind from which the effect is learned. With few, it is mostly the prior.
-- variance: The variance that one event adds, in percent squared.
-- move: Its square root: the standard deviation of the event's own move, in percent.
-- ordinary_sessions: How many ordinary sessions hold as much variance as one event adds.
-- next_session_share: Where no hour is given, the chance that the session after the date is the one that reacts.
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
