-- The risks at the last two origins of $baskets, from $source: `book_risk` for money, or else `portfolio_risk`.

select risks.* from query_table($source) as risks
inner join shown_books as books on risks.basket = books.basket
where
    risks.origin >= coalesce(books.origin_before, books.origin)
    and risks.value_at_risk is not null
    and list_contains($baskets::varchar[], risks.basket)
order by risks.horizon, risks.level
