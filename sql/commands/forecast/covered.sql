-- The measure behind the latest forecast of each of $symbols, and whether its market closes for the night.

with latest as (
    select
        symbol,
        arg_max(status, last_date) as target
    from tallied
    where source = 'daily_series' and symbol in (select unnest($symbols::varchar[]))
    group by symbol
),

endless as (
    select calendar
    from sessions
    where not starts_with(calendar, 'dates of ')
    group by calendar
    having avg((open = previous_close)::integer) > 0.5
)

select
    latest.target,
    endless.calendar is null as has_night,
    list(latest.symbol order by latest.symbol) as symbols
from latest
inner join instruments on latest.symbol = instruments.symbol
left join endless on instruments.calendar = endless.calendar
group by latest.target, has_night
order by count(*) desc, latest.target asc, has_night asc
