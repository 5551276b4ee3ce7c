-- The time up to which each market's data was complete at the last intraday update. A market is all the symbols of one
-- calendar.
--
-- kind: result
-- reads: load_symbols, loads, instruments
-- grain: calendar
--
-- calendar: The market.
-- first_session: Its first session with intraday prices, from which refits are counted.
-- complete_until: A bin is finished if it ends by this time.
-- declared_until: The last time given with `volhouse live --until`.

create table market_clocks (
    calendar varchar,
    first_session date,
    complete_until timestamptz,
    declared_until timestamptz
)
