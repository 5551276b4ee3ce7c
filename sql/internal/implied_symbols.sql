-- The symbols whose close is an implied volatility. Such a series can double overnight, and it never splits.
--
-- kind: view
-- grain: symbol
--
-- symbol: The instrument.

select symbol from instruments
where coalesce(is_implied, internal.is_implied_name(symbol))
