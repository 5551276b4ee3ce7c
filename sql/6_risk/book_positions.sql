-- Each position's contribution to its book's risk, after each of the book's last two sessions. The contributions add up
-- to the book's figures. They are in money, or for a basket of weights in percent of the portfolio's value.
--
-- kind: result
-- grain: basket, origin, horizon, level, symbol
--
-- basket: The book.
-- origin: The session after whose close the risk is measured.
-- horizon: Number of sessions held.
-- level: The chance that the loss exceeds the value at risk, such as 0.01.
-- symbol: The position.
-- sector: Its sector, if one is known.
-- value: The position's value today. Negative for a short position.
-- contribution: The position's part of the book's value at risk. Negative for a hedge.
-- shortfall_contribution: The position's part of the book's expected shortfall.
-- volatility_contribution: The position's part of the book's standard deviation over the horizon.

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
