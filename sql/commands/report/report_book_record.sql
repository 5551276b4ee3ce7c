-- A year of each book's value at risk for one session as it was first issued, in the unit that the book has today.

with firsts as (
    select
        issued.basket,
        issued.origin,
        arg_min(issued.value_at_risk * coalesce(issued.capital / 100, 1), issued.publish_id) as value_at_risk
    from issued_portfolio_risk as issued
    inner join shown_books as books
        on
            issued.basket = books.basket
            and issued.level = books.level
            and issued.currency is not distinct from books.currency
    where issued.horizon = 1 and issued.origin > books.origin - 365
    group by issued.basket, issued.origin
)

select
    basket,
    list((origin, value_at_risk)) as issues
from firsts
group by basket
