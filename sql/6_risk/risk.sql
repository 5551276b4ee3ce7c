-- Value at risk and expected shortfall of holding each symbol, by filtered historical simulation on the forecasts of
-- the `risk_models`. There are rows for those of the `risk_horizons` that are among the `horizons`.
--
-- kind: result
-- grain: symbol, model, origin, horizon, level
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close it is measured.
-- horizon: Number of sessions held.
-- level: The chance of a larger loss, such as 0.01.
-- value_at_risk: That loss: minus the log return, in percent.
-- expected_shortfall: The mean loss where it is exceeded, in percent.
-- target_session: The last session held.
-- is_simulated: False while there are fewer than 100 past returns. The tail is then that of Student's t with 5
--     degrees of freedom.
-- short_value_at_risk: The same for a short position: the rise that is exceeded with that chance, as a log return in
--     percent. A rise of x costs 100 (exp(x / 100) - 1) percent of the position's value, which is more than x.
-- short_expected_shortfall: The mean rise where it is exceeded, likewise.

create table risk (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    level double,
    value_at_risk double,
    expected_shortfall double,
    target_session date,
    is_simulated boolean,
    short_value_at_risk double,
    short_expected_shortfall double
)
