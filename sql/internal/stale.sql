-- What the next run must recompute. The earliest date of a result and symbol counts.
--
-- kind: input
--
-- result: Name in `results`.
-- symbol: The instrument.
-- since: First session that is out of date.

create table stale (result varchar, symbol varchar, since date)
