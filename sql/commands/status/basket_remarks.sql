-- What each basket's figures lack, and the baskets that have none, with those first.

select
    named.basket,
    coalesce(notes.is_fatal, true) as is_fatal,
    coalesce(notes.note, 'It has not been computed yet, or its members have too little data.') as note
from (select distinct baskets.basket from baskets) as named
left join basket_notes as notes on named.basket = notes.basket
where notes.note is not null or named.basket not in (select made.basket from portfolio_forecasts as made)
order by
    bool_or(coalesce(notes.is_fatal, true)) over (partition by named.basket) desc, named.basket asc, notes.position asc
