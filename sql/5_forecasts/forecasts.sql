-- Every forecast, each made from data up to its origin alone. Those at a symbol's last origin are of the future.
--
-- kind: result
-- grain: symbol, model, origin, horizon
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- variance: The target, summed over the `horizon` sessions after `origin`, in percent squared.
-- target_session: The last of those sessions.
-- is_guarded: Whether the model's guard against absurd values changed the forecast.
-- event_variance: The part of `variance` that known events add. Null if they add nothing.

create table forecasts (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    variance double,
    target_session date,
    is_guarded boolean,
    event_variance double
)
