-- The returns to which the intraday models are fitted: one for each finished bin of `intraday_minutes`, starting with
-- the bin of a session's first price. Unlike those of `intraday_returns`, each is cleaned using only the data up to its
-- own end.
--
-- kind: view
-- grain: symbol, session, bin
-- also: bin_rows

select binned.*
from internal.bin_rows as binned
inner join instruments on binned.symbol = instruments.symbol
inner join market_clocks as clocks on instruments.calendar = clocks.calendar
where binned.bin_end <= clocks.complete_until
