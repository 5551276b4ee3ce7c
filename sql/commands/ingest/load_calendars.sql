-- The calendars of the $loads, each with its symbols, and dates that enclose the sessions in which their rows can lie.

select
    instruments.calendar,
    list(distinct loaded.symbol) as symbols,
    min(loaded.first_ts)::date - 3 as first_date,
    max(loaded.last_ts + to_seconds(coalesce(loaded.bar_seconds, 0)))::date + 3 as last_date
from load_symbols as loaded
inner join instruments on loaded.symbol = instruments.symbol
where loaded.load_id in (select unnest($loads))
group by instruments.calendar
order by instruments.calendar
