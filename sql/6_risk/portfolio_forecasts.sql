-- The forecast variance of each stored book or basket. Its log return is taken to be the weighted sum of its members'
-- log returns.
--
-- kind: result
-- grain: basket, origin, horizon
--
-- basket: The basket.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- variance: The forecast w' C w, for the weights w and the forecast covariance matrix C, in percent squared.
-- volatility: The same forecast as a volatility, in percent a year.
-- capital: A book's gross exposure in money. Its percentages are shares of this amount. Null for a basket of weights.
-- currency: The currency of `capital`.

create table portfolio_forecasts (
    basket varchar,
    origin date,
    horizon integer,
    variance double,
    volatility double,
    capital double,
    currency varchar
)
