-- The risk of each stored book, in money, after every session. A basket that has only weights has no rows here: see
-- `portfolio_risk`.
--
-- kind: view
-- grain: basket, origin, horizon, level
--
-- basket: The book.
-- origin: The session after whose close the risk is measured.
-- horizon: Number of sessions held.
-- level: The chance that the loss exceeds the value at risk, such as 0.01.
-- currency: The currency of the amounts.
-- gross_exposure: The value of the long positions plus that of the short ones, both counted as positive.
-- volatility: The standard deviation of the profit over the `horizon` sessions.
-- value_at_risk: The loss that is exceeded with the chance `level`.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded.
-- loss: The loss that followed. Null while its sessions are still to come, or if a position lacks a return in one.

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
