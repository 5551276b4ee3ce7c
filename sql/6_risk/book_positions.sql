-- What each position adds to its book's risk, at the book's last two origins. The contributions sum to the book's
-- figures. They are in money, or for a basket of weights in percent of the portfolio's value.
--
-- kind: result
-- grain: basket, origin, horizon, level, symbol
--
-- basket: The book.
-- origin: The session after whose close it is measured.
-- horizon: Number of sessions held.
-- level: The chance of a larger loss, such as 0.01.
-- symbol: The position.
-- sector: Its sector, if one is known.
-- value: Its exposure today. Negative for a short position.
-- contribution: Its part of the value at risk. Negative for a hedge.
-- shortfall_contribution: Its part of the expected shortfall.
-- volatility_contribution: Its part of the standard deviation over the horizon.

create table book_positions (
    basket varchar,
    origin date,
    horizon integer,
    level double,
    symbol varchar,
    sector varchar,
    value double,
    contribution double,
    shortfall_contribution double,
    volatility_contribution double
)
