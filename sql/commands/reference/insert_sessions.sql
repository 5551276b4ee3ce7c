-- Store the sessions in `built` as a calendar's.

insert into internal.calendar_sessions
select
    $calendar as calendar,
    session,
    open,
    close,
    break_start,
    break_end,
    is_short,
    lag(session) over in_order as previous_session,
    lag(close) over in_order as previous_close,
    lead(open) over in_order as next_open,
    timezone($timezone, previous_session::timestamp + interval 1 day) as closed_from,
    timezone($timezone, session::timestamp) as closed_until
from built
window in_order as (order by session)
