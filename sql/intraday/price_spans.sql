-- Trades and vendor bars in one shape: the prices of a short span of time. Bars without a positive close are left out.
--
-- kind: view
-- grain: symbol, is_traded, first_us
--
-- symbol: The instrument.
-- is_traded: True for a minute of trades, false for a vendor's bar.
-- first_us: First instant of the span, in microseconds since 1970.
-- last_us: Last instant of the span. For a bar, one microsecond before its end.
-- open: First price. For a bar that has only a close, that close.
-- high: Highest price.
-- low: Lowest price.
-- close: Last price.
-- volume: Quantity traded.
-- n_rows: Number of trades or bars.

select
    symbol,
    true as is_traded,
    epoch_us(first_ts) as first_us,
    epoch_us(last_ts) as last_us,
    open,
    high,
    low,
    close,
    volume,
    n_rows
from tick_minutes
union all
select
    symbol,
    false as is_traded,
    epoch_us(ts) as first_us,
    epoch_us(ts) + seconds::bigint * 1000000 - 1 as last_us,
    if(open > 0, open, close) as open,
    greatest(high, open, close) as high,
    least(if(low > 0, low, null), if(open > 0, open, null), close) as low,
    close,
    volume,
    1 as n_rows
from vendor_bars
where close > 0 and not is_repeat
