-- The sessions of each calendar with trading hours, once for every UTC day that a session or the night before it
-- touches. Rows find their session by a hash join on the day, which is far faster than a join on a range of times.
--
-- kind: view
-- grain: calendar, session, day
-- also: trading_hours
--
-- day: Days since 1970.

select
    *,
    unnest(generate_series(since_us // 86400000000, last_us // 86400000000)) as day
from trading_hours
where not starts_with(calendar, 'dates of ')  -- such a calendar's one symbol has only daily tables
