-- Each member's realized beta to its basket's portfolio, over the trading hours. For a beta to an index, add that to
-- the basket with the weight 0, and read `realized_covariance`.
--
-- kind: view
-- grain: basket, session, symbol
--
-- basket: The basket.
-- session: The trading date.
-- symbol: The member.
-- beta: Its covariance with the portfolio over the portfolio's variance. Members with no usable data that day are
--     left out of the portfolio.
-- correlation: Its correlation with the portfolio.

with latest as (
    select
        basket,
        symbol,
        arg_max(value, origin) as value
    from book_positions
    group by basket, symbol
),

-- A book in money has the weights of its latest valuation.
members as (
    select
        baskets.basket,
        baskets.symbol,
        coalesce(
            if(
                coalesce(baskets.shares, baskets.value) is null,
                null,
                latest.value / sum(abs(latest.value)) over (partition by baskets.basket)
            ),
            baskets.weight
        ) as weight
    from baskets
    left join latest on baskets.basket = latest.basket and baskets.symbol = latest.symbol
),

moves as not materialized (
    select
        members.*,
        paths.session,
        unnest(paths.returns) as ret,
        generate_subscripts(paths.returns, 1) as bin
    from basket_paths as paths
    inner join members on paths.symbol = members.symbol
),

together as (
    select
        *,
        sum(weight * ret) over (partition by basket, session, bin) as whole
    from moves
)

select
    basket,
    session,
    symbol,
    sum(ret * whole) / nullif(sum(whole * whole), 0) as beta,
    sum(ret * whole) / nullif(sqrt(sum(whole * whole) * sum(ret * ret)), 0) as correlation
from together
group by basket, session, symbol
