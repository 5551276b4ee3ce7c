-- Those of $symbols that have past earnings, and none in the quarter after their last session. Just after a report,
-- the next may be four months away.

with origins as (
    select
        symbol,
        max(last_date) as origin
    from tallied
    where source = 'daily_series' and symbol in (select unnest($symbols::varchar[]))
    group by symbol
),

reports as (
    select
        origins.symbol,
        origins.origin,
        max(events.date) filter (events.date < origins.origin) as last_report,
        min(events.date) filter (events.date >= origins.origin) as next_report
    from events
    inner join origins on events.symbol = origins.symbol
    where events.kind = 'earnings'
    group by origins.symbol, origins.origin
)

select symbol from reports
where last_report is not null and (next_report <= greatest(origin + 92, last_report + 125)) is not true
order by symbol
