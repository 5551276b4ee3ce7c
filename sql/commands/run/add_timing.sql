-- Record that $step took $seconds for $rows. What was recorded before counts half.

update internal.results
set
    timed_rows = coalesce(timed_rows, 0) / 2 + $rows,
    timed_seconds = coalesce(timed_seconds, 0) / 2 + $seconds
where name = $step
