-- Each latest forecast of `house`, split into causes that add up to its volatility. `volhouse explain` shows these
-- rows.
--
-- kind: result
-- grain: symbol, model, horizon, part
--
-- symbol: The instrument.
-- model: Always `house`.
-- origin: The symbol's last finished session.
-- horizon: Number of sessions forecast.
-- position: The order in which to list the parts, from 1.
-- part: `usual level`, `recent movement`, `direction`, `market`, `calendar` or `events`. A model with regressors has
--     the part `regressors` too.
-- volatility: What the part adds to the forecast, in percent a year. It can be negative.
-- change: How much the part has changed since the forecast made a session earlier, at the same horizon. Null if there
--     was none.

create table explanations (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    position integer,
    part varchar,
    volatility double,
    change double
)
