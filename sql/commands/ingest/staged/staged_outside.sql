-- For each load, the `loaded_rows` that lie outside a calendar's sessions, and those on days when it is closed.
-- `$symbols` are that calendar's, or null for all. Rows are placed by the minute, which is enough for a warning.

with minutes as (
    select
        load_id,
        (epoch_us(ts) - if($stamped_at_end, 1, 0)) // 60000000 as minute,
        count(*) as n_rows
    from loaded_rows
    where $symbols::varchar[] is null or symbol in (select unnest($symbols::varchar[]))
    group by all
),

days as (
    select
        open_us,
        last_us,
        unnest(generate_series(open_us // 86400000000, last_us // 86400000000)) as day
    from trading_hours
    where calendar = $calendar and session between $first and $last
),

outside as (
    select
        minutes.load_id,
        minutes.n_rows,
        timezone(calendars.timezone, make_timestamptz(minutes.minute * 60000000))::date as day
    from minutes
    inner join calendars on calendars.name = $calendar
    left join days
        on minutes.minute // 1440 = days.day and minutes.minute * 60000000 between days.open_us and days.last_us
    where days.day is null
)

select
    outside.load_id,
    coalesce(sum(outside.n_rows), 0) as n_outside,
    coalesce(sum(outside.n_rows) filter (sessions.session is null), 0) as n_closed,
    list(distinct outside.day order by outside.day) filter (sessions.session is null) as closed_days
from outside
left join internal.calendar_sessions as sessions on sessions.calendar = $calendar and outside.day = sessions.session
group by outside.load_id
