-- The risk that was last published for each book's session before, in the unit that the book has today. It may have
-- been published more than once.

with issues as (
    select
        issued.*,
        books.origin_before,
        books.capital as capital_today,
        issued.value_at_risk * coalesce(issued.capital / 100, 1) as amount,
        issued.expected_shortfall * coalesce(issued.capital / 100, 1) as shortfall,
        arg_max(issued.positions_digest, issued.publish_id) over (partition by issued.basket) as digest_today
    from issued_portfolio_risk as issued
    inner join shown_books as books
        on
            issued.basket = books.basket
            and issued.level = books.level
            and issued.currency is not distinct from books.currency
    where issued.horizon = 1 and issued.origin between books.origin_before and books.origin
)

select
    basket,
    origin,
    amount as value_at_risk,
    shortfall as expected_shortfall,
    first_value(amount) over (partition by basket order by publish_id) as first_value_at_risk,
    positions_digest != digest_today as is_replaced,
    coalesce(abs(capital / capital_today - 1) > 1e-9, false) as is_revalued
from issues
where origin = origin_before and amount is not null
qualify publish_id = max(publish_id) over (partition by basket)
