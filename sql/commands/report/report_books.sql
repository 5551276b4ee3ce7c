-- Each basket that has figures, with its last two origins, and the level that the report leads with: 1%, or the stored
-- one nearest to it. The other queries of books read this as `shown_books`.

with latest as (
    select
        basket,
        max(origin, 2) as origins
    from portfolio_forecasts
    where horizon = 1
    group by basket
),

levels as (
    select
        risks.basket,
        arg_min(risks.level, (abs(risks.level - 0.01), risks.level)) as level
    from portfolio_risk as risks
    semi join latest on risks.basket = latest.basket and risks.origin = latest.origins[1]
    group by risks.basket
)

select
    made.*,
    latest.origins[2] as origin_before,
    levels.level
from portfolio_forecasts as made
inner join latest on made.basket = latest.basket and made.origin = latest.origins[1] and made.horizon = 1
left join levels on made.basket = levels.basket
