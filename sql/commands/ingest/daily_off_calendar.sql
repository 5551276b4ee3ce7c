-- The dates in `loaded_dates` that are no session of their symbol's calendar, for each load. Calendars whose names
-- start with $own have every date of their symbol.

with given as (
    select distinct
        loaded_dates.load_id,
        instruments.calendar,
        make_timestamp(epoch_us(loaded_dates.ts))::date as session
    from loaded_dates
    inner join instruments on loaded_dates.symbol = instruments.symbol
    where not starts_with(instruments.calendar, $own)
)

select
    given.load_id,
    list(distinct given.session order by given.session) as sessions
from given
anti join internal.calendar_sessions as timed on given.calendar = timed.calendar and given.session = timed.session
group by given.load_id
