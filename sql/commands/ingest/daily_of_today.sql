-- The last dates of daily $loads that can still be trading, with the calendar that says when they end.

select
    loaded.load_id,
    coalesce(calendars.follows, calendars.name) as calendar,
    loaded.last_ts::date as session,
    list(loaded.symbol order by loaded.symbol) as symbols
from load_symbols as loaded
inner join instruments on loaded.symbol = instruments.symbol
inner join calendars on instruments.calendar = calendars.name
where loaded.load_id in (select unnest($loads)) and loaded.last_ts::date between current_date - 1 and current_date + 1
group by all
order by all
