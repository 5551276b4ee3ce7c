-- The return of each bin. The first starts at the session's first price, so none holds the overnight move.
--
-- kind: view
-- grain: symbol, session, bin
--
-- symbol: The instrument.
-- session: The trading date.
-- bin: Number of the bin in its session, from 1.
-- bin_start: Start of the bin.
-- bin_end: End of the bin.
-- ret: Log return, in percent. Zero in an empty bin.

select
    symbol,
    session,
    bin,
    bin_start,
    bin_end,
    log_return(previous_close, close) as ret
from bars
