-- For each calendar, the rows of `staged` that lie outside its sessions, and those on days when it is closed.
-- Rows are placed by the minute, which is enough for a warning.

with minutes as (
    select
        instruments.calendar,
        (epoch_us(staged.ts) - if($stamped_at_end, 1, 0)) // 60000000 * 60000000 as at_us,
        count(*) as n_rows
    from staged
    inner join instruments on staged.symbol = instruments.symbol
    group by all
),

days as (
    select
        calendar,
        open_us,
        last_us,
        unnest(generate_series(open_us // 86400000000, last_us // 86400000000)) as day
    from trading_hours
),

outside as (
    select
        minutes.calendar,
        minutes.n_rows,
        timezone(calendars.timezone, make_timestamptz(minutes.at_us))::date as day
    from minutes
    inner join calendars on minutes.calendar = calendars.name
    left join days
        on
            minutes.calendar = days.calendar
            and minutes.at_us // 86400000000 = days.day
            and minutes.at_us between days.open_us and days.last_us
    where days.day is null
)

select
    outside.calendar,
    sum(outside.n_rows) as n_outside,
    coalesce(sum(outside.n_rows) filter (sessions.session is null), 0) as n_closed,
    list(distinct outside.day order by outside.day) filter (sessions.session is null) as closed_days
from outside
left join sessions on outside.calendar = sessions.calendar and outside.day = sessions.session
group by outside.calendar
order by outside.calendar
