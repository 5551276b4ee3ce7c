-- A year of each book's value at risk for one session, with the losses that followed. $source is as in
-- `report_book_risks`.

select
    risks.basket,
    list(risks.origin order by risks.origin) as origins,
    list(risks.value_at_risk order by risks.origin) as value_at_risk,
    list(risks.loss order by risks.origin) as loss
from query_table($source) as risks
inner join shown_books as books on risks.basket = books.basket and risks.level = books.level
where risks.horizon = 1 and risks.origin > books.origin - 365 and list_contains($baskets::varchar[], risks.basket)
group by risks.basket
