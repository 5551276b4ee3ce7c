-- Each basket's forecast covariance matrix, which is positive definite. The last 250 origins are kept, or for more than
-- 100 members as many as give 2.5 million pairs.
--
-- kind: view
-- grain: basket, origin, horizon, symbol, other
-- reads: portfolio_risk
--
-- basket: The basket.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- symbol: One member.
-- other: Another, or the same.
-- covariance: The forecast, summed over those sessions, in percent squared. With itself, that of `house`, or until
--     there is one an exponentially weighted mean of the target.
-- correlation: The forecast correlation. It is lower over a horizon that holds a member's own event.

select
    pairs.basket,
    pairs.origin,
    one.horizon,
    pairs.symbol,
    pairs.other,
    pairs.correlation * if(pairs.symbol = pairs.other, 1, coalesce(one.loading * two.loading, 1))
    * sqrt(one.variance * two.variance) as covariance,
    pairs.correlation * if(pairs.symbol = pairs.other, 1, coalesce(one.loading * two.loading, 1)) as correlation
from internal.correlation_rows as pairs
inner join internal.member_variances as one
    on pairs.basket = one.basket and pairs.origin = one.origin and pairs.symbol = one.symbol
inner join internal.member_variances as two
    on
        pairs.basket = two.basket
        and pairs.origin = two.origin
        and pairs.other = two.symbol
        and one.horizon = two.horizon
