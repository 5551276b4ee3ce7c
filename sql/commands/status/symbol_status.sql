-- What is stored of each symbol.

with loaded as (
    select
        symbol,
        count(*) as loads,
        max(last_ts) as last_ts
    from load_symbols
    group by symbol
),

measured as (
    select
        symbol,
        sum(n_rows)::bigint as sessions,
        sum(if(status = 'flagged', n_rows, 0))::bigint as flagged,
        min(first_date) as first_session,
        max(last_date) as last_session
    from tallied
    where source = 'realized'
    group by symbol
)

select
    loaded.symbol,
    instruments.calendar,
    loaded.loads,
    strftime(loaded.last_ts, '%Y-%m-%d %H:%M') as last_row_utc,
    measured.sessions,
    measured.flagged,
    measured.first_session,
    measured.last_session
from loaded
inner join instruments on loaded.symbol = instruments.symbol
left join measured on loaded.symbol = measured.symbol
order by loaded.symbol
