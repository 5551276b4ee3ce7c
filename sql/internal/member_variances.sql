-- The diagonal of each matrix in `covariance_forecasts`.
--
-- kind: result
-- grain: basket, origin, horizon, symbol
--
-- basket: The basket.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- symbol: The member.
-- variance: The forecast, in percent squared.
-- loading: The share of its standard deviation to which `correlation_rows` applies.
-- factor_loading: Its correlation with the members' common factor.

create table member_variances (
    basket varchar,
    origin date,
    horizon integer,
    symbol varchar,
    variance double,
    loading double,
    factor_loading double
)
