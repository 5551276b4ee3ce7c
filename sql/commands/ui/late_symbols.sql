-- The symbols with no forecast from the last session that had closed $hours before the time $at. Those that
-- are $untargeted need none.

with due as (
    select
        calendar,
        max(session) as session
    from sessions
    where
        close <= $at::timestamptz - to_seconds(3600 * $hours::double)
        and (next_open is null or next_open > $at::timestamptz - to_seconds(3600 * $hours::double + 7 * 86400))
    group by calendar
),

made as (
    select
        symbol,
        max(last_date) filter (source = 'forecasts') as origin
    from tallied
    group by symbol
)

select
    instruments.symbol,
    made.origin,
    due.session as due
from instruments
semi join load_symbols on instruments.symbol = load_symbols.symbol
inner join due on instruments.calendar = due.calendar
left join made on instruments.symbol = made.symbol
where
    instruments.symbol not in (select unnest($untargeted::varchar[]))
    and (made.origin is null or made.origin < due.session)
order by instruments.symbol
