-- Hansen's test of superior predictive ability, with each model in turn as the benchmark, and the model confidence set.
-- They use the stationary bootstrap, and the p-values allow for the few blocks that a sample holds.
-- There are no rows for a lone model, or for too few observations.
--
-- kind: result
-- grain: symbol, horizon, loss, model
--
-- symbol: The instrument.
-- horizon: Number of sessions forecast.
-- loss: `qlike` or `mse`.
-- model: The model.
-- n: Forecasts.
-- block_length: Mean length of the bootstrap's blocks, in sessions.
-- spa_statistic: The largest t statistic by which a rival beats it, or 0.
-- spa_p_value: The consistent p-value. A small one says that some rival is better.
-- spa_p_lower: Its lower bound.
-- spa_p_upper: Its upper bound.
-- mcs_p_value: The model is in the confidence set of level 1 - x if this is at least x. By the range statistic.
-- as_of: The sample's last session. Up to 760 usable sessions, that is the symbol's last. A longer sample is
--     renewed each time that it has grown by 2%.

create table model_tests (
    symbol varchar,
    horizon integer,
    loss varchar,
    model varchar,
    n integer,
    block_length double,
    spa_statistic double,
    spa_p_value double,
    spa_p_lower double,
    spa_p_upper double,
    mcs_p_value double,
    as_of date
)
