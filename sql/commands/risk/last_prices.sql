-- Each symbol's last price as it was quoted. A daily table's close goes before the last trade of the same session.

with closes as (
    select
        symbol,
        session,
        close,
        1 as preference
    from daily_prices
    union all
    select
        symbol,
        session,
        close,
        0 as preference
    from session_spans
)

select
    symbol,
    max(session) as session,
    arg_max(close, 2 * (session - date '1970-01-01') + preference) as price
from closes
where close > 0
group by symbol
