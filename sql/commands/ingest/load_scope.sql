-- For each symbol of the $loads, the first session that their rows can bear on. Calendars whose names start with $own
-- have every date of their symbol.

with firsts as (
    select
        loaded.symbol,
        instruments.calendar,
        min(loaded.first_ts) as first_ts
    from load_symbols as loaded
    inner join instruments on loaded.symbol = instruments.symbol
    where loaded.load_id in (select unnest($loads))
    group by loaded.symbol, instruments.calendar
)

select
    firsts.symbol,
    if(starts_with(firsts.calendar, $own), firsts.first_ts::date, timed.session) as since
from firsts
asof left join internal.calendar_sessions as timed
    on firsts.calendar = timed.calendar and firsts.first_ts <= timed.close
where since is not null
