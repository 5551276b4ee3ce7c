-- The correlations behind `covariance_forecasts`, of what the members' common factor leaves.
--
-- kind: bulk result
-- grain: basket, origin, symbol, other
--
-- basket: The basket.
-- origin: The session after whose close the forecast is made.
-- symbol: One member.
-- other: Another, or the same.
-- correlation: The forecast.

create table correlation_rows (basket varchar, origin date, symbol varchar, other varchar, correlation double)
