-- The dates of these calendars' sessions, from the date $since.

select
    calendar,
    list(session) as dates
from sessions
where session >= $since and calendar in (select unnest($names))
group by calendar
