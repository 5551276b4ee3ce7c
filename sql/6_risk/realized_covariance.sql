-- The realized covariance of every ordered pair in each basket, over the trading hours. It is computed when asked for,
-- so name a basket and some sessions.
--
-- kind: view
-- grain: basket, session, symbol, other
--
-- basket: The basket.
-- session: The trading date.
-- symbol: One member.
-- other: The second member of the pair. It may be the same as `symbol`.
-- covariance: The sum of the products of the two members' intraday returns, in percent squared. For a member with
--     itself, this is its `rv`.
-- correlation: `covariance` over the square root of the product of the two realized variances.
-- beta: The beta of `symbol` to `other`: `covariance` over the realized variance of `other`.

with paths as not materialized (
    select
        baskets.basket,
        basket_paths.*,
        instruments.calendar,
        nullif(list_dot_product(basket_paths.returns, basket_paths.returns), 0) as rv
    from basket_paths
    inner join baskets on basket_paths.symbol = baskets.symbol
    inner join instruments on basket_paths.symbol = instruments.symbol
)

select
    one.basket,
    one.session,
    one.symbol,
    two.symbol as other,
    list_dot_product(one.returns, two.returns) as covariance,
    covariance / sqrt(one.rv * two.rv) as correlation,
    covariance / two.rv as beta
from paths as one
inner join paths as two on one.basket = two.basket and one.session = two.session and one.calendar = two.calendar
