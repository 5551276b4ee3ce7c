-- Each symbol's sessions, once for every UTC day that a session or the night before it touches. For many symbols,
-- `calendar_days` is far smaller.
--
-- kind: view
-- grain: symbol, session, day
-- also: trading_hours
--
-- symbol: The instrument.
-- day: Days since 1970.

select
    instruments.symbol,
    trading_hours.*,
    unnest(generate_series(trading_hours.since_us // 86400000000, trading_hours.last_us // 86400000000)) as day
from trading_hours
inner join instruments on trading_hours.calendar = instruments.calendar
