-- The risk of each stored book in money, as it was published.
--
-- kind: view
-- grain: basket, origin, horizon, level, publish_id
--
-- basket: The book.
-- origin: The session after whose close the risk was measured.
-- horizon: Number of sessions held.
-- level: The chance that the loss exceeds the value at risk, such as 0.01.
-- currency: The currency of the amounts.
-- gross_exposure: The value of the long positions plus that of the short ones, both counted as positive.
-- volatility: The standard deviation of the profit over the `horizon` sessions.
-- value_at_risk: The loss that is exceeded with the chance `level`.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded.
-- issued_at: When it was published.
-- publish_id: The number of the publish, in `publishes`.

select
    basket,
    origin,
    horizon,
    level,
    currency,
    capital as gross_exposure,
    capital * sqrt(variance) / 100 as volatility,
    capital * value_at_risk / 100 as value_at_risk,
    capital * expected_shortfall / 100 as expected_shortfall,
    issued_at,
    publish_id
from issued_portfolio_risk
where capital is not null
