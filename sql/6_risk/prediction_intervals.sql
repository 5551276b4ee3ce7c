-- The range in which the variance should turn out, for each forecast of the models in the setting `risk_models`. The
-- bounds come from the errors of that model's last 1,000 forecasts whose outcome was known at the origin. A forecast
-- has no interval until there are 30 such errors, and at least three times its horizon.
--
-- kind: result
-- grain: symbol, model, origin, horizon, level
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- level: The chance that the outcome lies between the bounds, such as 0.9.
-- lower: Lower bound of the variance summed over the `horizon` sessions, in percent squared.
-- upper: Upper bound of that variance, in percent squared.

create table prediction_intervals (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    level double,
    lower double,
    upper double
)
