-- The variance of each session for a year ahead, by `house`, from each symbol's last finished session. Its sums equal
-- `forecasts` at the stored horizons. Between them it is a smooth curve, times the calendar's effects, with a step at
-- each event.
--
-- kind: result
-- grain: symbol, model, horizon
--
-- symbol: The instrument.
-- model: Always `house`.
-- origin: The symbol's last finished session.
-- horizon: Number of sessions from `origin` to `session`.
-- session: The session that is forecast.
-- variance: Its variance, in percent squared.
-- event_variance: The part of that which events add.
-- events: The kinds of event to which it is likeliest to react, with commas between them. Null if there is none.
-- cumulative: The summed variance of the sessions up to and including it.
-- volatility: That sum as a standard deviation at an annual rate, in percent.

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
