-- The latest risk of each basket, with the columns of both `issued_portfolio_risk` and `last_issued`.

with latest as (
    select
        basket,
        max(origin) as origin
    from portfolio_risk
    group by basket
),

risks as (
    select made.* from portfolio_risk as made
    semi join latest on made.basket = latest.basket and made.origin = latest.origin
)

select
    books.*,
    risks.level,
    risks.value_at_risk,
    risks.expected_shortfall,
    digests.positions_digest,
    risks.basket as owner,
    '' as model,
    [risks.value_at_risk, risks.expected_shortfall, books.variance, books.volatility, books.capital] as figures,
    concat_ws(' ', books.currency, digests.positions_digest) as labels
from portfolio_forecasts as books
inner join risks on books.basket = risks.basket and books.origin = risks.origin and books.horizon = risks.horizon
left join internal.basket_digests as digests on books.basket = digests.basket
