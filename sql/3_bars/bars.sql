-- Clean intraday bars of one length, `grid_minutes`, for every session that has ticks or vendor bars. Each interval is
-- called a bin. Bins start at the open, and again after a break. A bin includes its end but not its start, and the
-- first one also includes the open. An empty bin repeats the price before it.
--
-- Vendor bars longer than a bin are not used. A session that has both trades and vendor bars uses whichever fills more
-- bins.
--
-- kind: bulk
-- refresh: session
-- grain: symbol, session, bin
-- also: on_grid
-- reads: price_spans

select * from on_grid('price_spans', (select settings.grid_minutes::bigint * 60000000 from settings))
