-- The forecast of `house` for every session of the coming year, made after each symbol's last finished session. Use it
-- for any horizon, such as an option's expiry. At the stored horizons it agrees with `forecasts`. Between them it
-- follows a smooth curve, adjusted for the calendar, with a step at each event.
--
-- kind: result
-- grain: symbol, model, horizon
--
-- symbol: The instrument.
-- model: Always `house`.
-- origin: The symbol's last finished session.
-- horizon: Number of sessions from `origin` to `session`.
-- session: The session that is forecast.
-- variance: The forecast variance of this session alone, in percent squared.
-- event_variance: The part of `variance` that comes from events.
-- events: The kinds of event whose effect most probably falls in this session, separated by commas. Null if there is
--     none.
-- cumulative: The forecast variance of all sessions from `origin` up to and including this one, in percent squared.
-- volatility: The volatility over those sessions, in percent a year.

create table term_structure (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    session date,
    variance double,
    event_variance double,
    events varchar,
    cumulative double,
    volatility double
)
