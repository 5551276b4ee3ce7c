-- The forecast variance of each basket's portfolio, whose log return is taken as the weighted sum of its members'.
--
-- kind: result
-- grain: basket, origin, horizon
--
-- basket: The basket.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- variance: w' C w for the weights w and the forecast matrix C, in percent squared.
-- volatility: The same as a standard deviation at an annual rate, in percent.
-- capital: For a book in money, its gross exposure, which is what the percentages are of. Null for one of weights.
-- currency: That of `capital`.

create table portfolio_forecasts (
    basket varchar,
    origin date,
    horizon integer,
    variance double,
    volatility double,
    capital double,
    currency varchar
)
