-- The forecast covariance matrix of each stored book or basket, with a row for each pair of members. The matrix is
-- positive definite. The last 250 origins are kept. With more than 100 members fewer are kept, to stay within 2.5
-- million pairs.
--
-- kind: view
-- grain: basket, origin, horizon, symbol, other
-- reads: portfolio_risk
--
-- basket: The basket.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- symbol: One member.
-- other: The second member of the pair. It may be the same as `symbol`.
-- covariance: The forecast covariance, summed over the `horizon` sessions, in percent squared. A member's own variance
--     is the forecast of `house`, or until there is one an exponentially weighted mean of its past variances.
-- correlation: The forecast correlation. It is lower if the horizon includes one member's own event, such as its
--     earnings.

with entries as (
    select
        pairs.basket,
        pairs.origin,
        one.horizon,
        pairs.symbol,
        pairs.other,
        sqrt(one.variance * two.variance) as scale,
        if(
            pairs.symbol = pairs.other,
            1,
            coalesce(one.factor_loading * two.factor_loading, 0)
            + coalesce(one.loading * two.loading, 1) * pairs.correlation
        ) as correlation
    from internal.correlation_rows as pairs
    inner join internal.member_variances as one
        on pairs.basket = one.basket and pairs.origin = one.origin and pairs.symbol = one.symbol
    inner join internal.member_variances as two
        on
            pairs.basket = two.basket
            and pairs.origin = two.origin
            and pairs.other = two.symbol
            and one.horizon = two.horizon
)

select
    basket,
    origin,
    horizon,
    symbol,
    other,
    correlation * scale as covariance,
    correlation
from entries
