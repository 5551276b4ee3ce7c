-- Trades with a positive price, gathered by the minute. Trades stamped exactly on a minute form a row of their own,
-- since sessions and bins begin and end there. Where trades share a stamp, the price is their median.
--
-- kind: view
-- grain: symbol, first_ts
--
-- symbol: The instrument.
-- first_ts: Time of the first trade.
-- last_ts: Time of the last trade.
-- open: Price at the first stamp.
-- high: Highest price.
-- low: Lowest price.
-- close: Price at the last stamp.
-- volume: Quantity traded.
-- n_rows: Number of trades.

with trades as not materialized (
    select
        symbol,
        ts,
        price,
        size,
        epoch_us(ts) // 60000000 + (epoch_us(ts) - 1) // 60000000 as slot
    from ticks
    where price > 0
),

minutes as (
    select
        symbol,
        slot,
        min(ts) as first_ts,
        max(ts) as last_ts,
        max(price) as high,
        min(price) as low,
        sum(size) as volume,
        count(*) as n_rows
    from trades
    group by symbol, slot
),

edges as (
    select
        *,
        unnest([first_ts, nullif(last_ts, first_ts)]) as ts
    from minutes
)

select
    edges.symbol,
    edges.first_ts,
    any_value(edges.last_ts) as last_ts,
    median(trades.price) filter (trades.ts = edges.first_ts) as open,
    any_value(edges.high) as high,
    any_value(edges.low) as low,
    median(trades.price) filter (trades.ts = edges.last_ts) as close,
    any_value(edges.volume) as volume,
    any_value(edges.n_rows) as n_rows
from trades
inner join edges on trades.ts = edges.ts and trades.symbol = edges.symbol
group by edges.symbol, edges.first_ts
