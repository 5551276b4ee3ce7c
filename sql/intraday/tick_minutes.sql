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

with minutes as (
    select
        symbol,
        min(ts) as first_ts,
        max(ts) as last_ts,
        max(price) as high,
        min(price) as low,
        sum(size) as volume,
        count(*) as n_rows
    from ticks
    where price > 0
    group by symbol, epoch_us(ts) // 60000000, epoch_us(ts) % 60000000 = 0
),

-- A median for every stamp would take twenty times as long as one for those that open or close a minute.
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
    median(ticks.price) filter (ticks.ts = edges.first_ts) as open,
    any_value(edges.high) as high,
    any_value(edges.low) as low,
    median(ticks.price) filter (ticks.ts = edges.last_ts) as close,
    any_value(edges.volume) as volume,
    any_value(edges.n_rows) as n_rows
from ticks
inner join edges on ticks.ts = edges.ts and ticks.symbol = edges.symbol
where ticks.price > 0
group by edges.symbol, edges.first_ts
