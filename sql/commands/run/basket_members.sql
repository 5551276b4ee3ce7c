-- Each basket's members, and its first origin whose loss is not known yet. That is the beginning if it has
-- neither figures nor a note, as after a member has lost all its data.

with waiting as (
    select
        basket,
        min(origin) as origin
    from portfolio_risk
    where status = 'pending'
    group by basket
),

answered as (
    select basket from internal.member_variances
    union
    select basket from basket_notes
)

select
    baskets.basket,
    list(baskets.symbol order by baskets.symbol) as symbols,
    if(baskets.basket in (select answered.basket from answered), min(waiting.origin), date '1800-01-01') as pending
from baskets
left join waiting on baskets.basket = waiting.basket
group by baskets.basket
order by baskets.basket
