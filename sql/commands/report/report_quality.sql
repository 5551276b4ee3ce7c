-- The findings of each of $symbols by kind: how many in all and in its last month, and the latest.

select
    found.symbol,
    found.finding,
    count(*) as sessions,
    count(*) filter (found.session > shown.last_session - 31) as recent,
    max(found.session) as session,
    arg_max(found.detail, found.session) as detail
from data_quality as found
inner join shown on found.symbol = shown.symbol
where found.symbol in (select unnest($symbols::varchar[]))
group by found.symbol, found.finding
order by found.finding
