-- The estimates of every successful fit, for returns in percent and variances in percent squared.
--
-- kind: result
-- grain: symbol, model, origin, name
--
-- symbol: The instrument.
-- model: The model.
-- origin: Last session of the window.
-- name: The parameter, as the model's equations name it.
-- value: The estimate.
-- std_error: Its classical standard error. Null if it is fixed or on a bound.
-- robust_std_error: Its robust (sandwich) standard error. Null if it is fixed or on a bound.
-- on_bound: Whether the estimate lies on a bound of its range.

create table parameters (
    symbol varchar,
    model varchar,
    origin date,
    name varchar,
    value double,
    std_error double,
    robust_std_error double,
    on_bound boolean
)
