-- The value at risk and expected shortfall of a position in each symbol, after every session. They come from filtered
-- historical simulation on the forecasts of the models in the setting `risk_models`. A horizon has rows if it is in
-- both of the settings `risk_horizons` and `horizons`.
--
-- kind: result
-- grain: symbol, model, origin, horizon, level
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close the risk is measured.
-- horizon: Number of sessions held.
-- level: The chance that the loss exceeds the value at risk, such as 0.01.
-- value_at_risk: The loss of a long position that is exceeded with the chance `level`, as minus the log return in
--     percent.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded, in percent.
-- target_session: The last session held.
-- is_simulated: Whether the figures come from historical simulation. With fewer than 100 past returns, they come from
--     Student's t with 5 degrees of freedom.
-- short_value_at_risk: The value at risk of a short position: the rise that is exceeded with the chance `level`, as a
--     log return in percent. A rise of x costs 100 (exp(x / 100) - 1) percent of the position's value, which is more
--     than x.
-- short_expected_shortfall: The mean rise when `short_value_at_risk` is exceeded, in the same unit.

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
