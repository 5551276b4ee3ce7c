-- The risk of each stored book in money. A basket of weights has no rows here: `portfolio_risk` has its percentages.
--
-- kind: view
-- grain: basket, origin, horizon, level
--
-- basket: The book.
-- origin: The session after whose close it is measured.
-- horizon: Number of sessions held.
-- level: The chance of a larger loss, such as 0.01.
-- currency: That of the amounts.
-- gross_exposure: The sum of the long and the short positions' sizes.
-- volatility: The standard deviation of the profit over those sessions.
-- value_at_risk: The loss that is exceeded with that chance.
-- expected_shortfall: The mean loss where it is exceeded.
-- loss: The loss that followed. Null while it lies ahead, or if a position lacks one of the returns.

select
    risks.basket,
    risks.origin,
    risks.horizon,
    risks.level,
    books.currency,
    books.capital as gross_exposure,
    books.capital * sqrt(books.variance) / 100 as volatility,
    books.capital * risks.value_at_risk / 100 as value_at_risk,
    books.capital * risks.expected_shortfall / 100 as expected_shortfall,
    books.capital * risks.loss / 100 as loss
from portfolio_risk as risks
inner join portfolio_forecasts as books
    on risks.basket = books.basket and risks.origin = books.origin and risks.horizon = books.horizon
where books.capital is not null
