-- The latest risk of each stored book as it was published, in money.
--
-- kind: view
-- grain: basket, origin, horizon, level, publish_id
--
-- basket: The book.
-- origin: The session after whose close it was measured.
-- horizon: Number of sessions held.
-- level: The chance of a larger loss, such as 0.01.
-- currency: That of the amounts.
-- gross_exposure: The sum of the long and the short positions' sizes.
-- volatility: The standard deviation of the profit over those sessions.
-- value_at_risk: The loss that is exceeded with that chance.
-- expected_shortfall: The mean loss where it is exceeded.
-- issued_at: When it was published.
-- publish_id: That publish, in `publishes`.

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
