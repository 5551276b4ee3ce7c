-- Whether `downloaded` has a daily value of $symbol that is not stored. Yahoo's adjusted closes vary in the seventh
-- digit from one request to the next, which is no difference.

with given as (
    unpivot downloaded on columns(* exclude (date))
),

held as (
    select * from daily_values
    where symbol = $symbol and session >= $since
)

select count(*) > 0 as differs
from given
left join held on given.date = held.session and given.name = held.name
where held.value is null or abs(given.value - held.value) > 2e-6 * abs(held.value)
