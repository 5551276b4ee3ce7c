-- Bars as they were given, before cleaning. Where loads differ on a timestamp, the later load's bar appears.
--
-- kind: view
--
-- symbol: The instrument.
-- ts: Start of the bar.
-- open: First price. Null in bars that have only a close.
-- high: Highest price. Null if not given.
-- low: Lowest price. Null if not given.
-- close: Last price.
-- volume: Quantity traded. Null if not given.
-- seconds: Length of the bar, in seconds.
-- is_repeat: Whether a later line of the same file has this timestamp. Only the last is used.
-- load_id: The load that supplied the row.
-- line: Position in that load's source.

select
    symbol,
    ts,
    open,
    high,
    low,
    close,
    volume,
    seconds,
    is_repeat,
    load_id,
    line
from internal.bar_rows
where not is_hidden
