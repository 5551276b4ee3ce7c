-- For each symbol: its calendar, whether that has weekends, the hour after midnight UTC at which it closes, and
-- whether it has intraday data.

with hours as (
    select
        calendar,
        median(epoch(close) - epoch(session::timestamp)) / 3600 as hour
    from internal.calendar_sessions
    group by calendar
),

intraday as (
    select distinct load_symbols.symbol
    from load_symbols
    inner join loads on load_symbols.load_id = loads.load_id
    where loads.kind != 'daily'
)

select
    clocks.symbol,
    clocks.calendar,
    calendars.sessions_per_year,
    coalesce(
        hours.hour,
        (epoch(timezone(clocks.timezone, date '2024-01-15' + clocks.usual_close)) - epoch(timestamp '2024-01-15'))
        / 3600
    ) as closing_hour,
    intraday.symbol is not null as has_intraday
from internal.symbol_clocks as clocks
inner join calendars on clocks.calendar = calendars.name
left join hours on clocks.calendar = hours.calendar
left join intraday on clocks.symbol = intraday.symbol
