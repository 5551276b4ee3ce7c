-- Each symbol's last finished session, after which its latest forecasts are made.
--
-- kind: view
-- grain: symbol
--
-- symbol: The instrument.
-- last_session: The trading date.

-- Most symbols end within a week of the newest session. Only the others' histories are read.
with newest as (
    select session from daily_series
    order by session desc
    limit 1
),

lately as materialized (
    select
        symbol,
        max(session) as last_session
    from daily_series
    where session >= (select newest.session - 7 from newest)
    group by symbol
),

ended as (
    select instruments.symbol from instruments
    anti join lately on instruments.symbol = lately.symbol
)

select
    symbol,
    last_session
from lately
union all
select
    daily_series.symbol,
    max(daily_series.session) as last_session
from daily_series
semi join ended on daily_series.symbol = ended.symbol
group by daily_series.symbol
