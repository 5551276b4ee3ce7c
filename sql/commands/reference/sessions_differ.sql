-- The first date on which the sessions in `built` differ from a calendar's stored ones, among those that these reach
-- from $first to $last.

with old as (
    select
        session,
        [open, break_start, break_end, close] as times
    from internal.calendar_sessions
    where calendar = $calendar and session between $first and $last
),

fresh as (
    select
        session::date as session,
        [open, break_start, break_end, close]::timestamptz[] as times
    from built
    where session between (select min(old.session) from old) and (select max(old.session) from old)
)

select min(coalesce(old.session, fresh.session)) as session
from old
full join fresh on old.session = fresh.session
where old.times is distinct from fresh.times
