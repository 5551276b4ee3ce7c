-- The positions of the demo's book with their parts of its value at risk, and then their total.

with latest as (
    select * from book_positions
    where basket = 'demo_fund' and level = 0.01
    qualify rank() over (order by origin desc, horizon asc) = 1
)

select
    coalesce(symbol, 'Total') as position,
    sum(value)::bigint as exposure,
    sum(contribution)::bigint as value_at_risk
from latest
group by rollup (symbol)
order by symbol nulls last
