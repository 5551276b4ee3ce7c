-- The timestamps within sessions that were dropped for their distance from the prices around them.
--
-- kind: bulk result
-- grain: symbol, ts, kind
--
-- symbol: The instrument.
-- session: The trading date.
-- ts: The timestamp.
-- kind: `trades` or `quotes`.
-- rule: `outlier` or `off_quote`.
-- price: The timestamp's price, or mid price.

create table dropped_ticks (symbol varchar, session date, ts timestamptz, kind varchar, rule varchar, price double)
