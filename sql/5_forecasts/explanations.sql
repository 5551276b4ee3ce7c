-- Why each latest forecast of `house` is what it is, in parts that add up to its volatility.
--
-- kind: result
-- grain: symbol, model, horizon, part
--
-- symbol: The instrument.
-- model: Always `house`.
-- origin: The symbol's last finished session.
-- horizon: Number of sessions forecast.
-- position: The place of the part in a listing, from 1.
-- part: `usual level`, `recent movement`, `direction`, `market`, `calendar` or `events`. A model with regressors has
--     the part `regressors` too.
-- volatility: What the part adds, in percent a year. It can be negative.
-- change: That less what it added to the forecast of the session before, at the same horizon. Null if there was none.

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
