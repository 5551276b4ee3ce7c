-- Every load of bars, whole, so that one can be undone without losing what another supplied.
--
-- kind: bulk input
-- grain: symbol, ts, load_id, line
--
-- symbol: The instrument.
-- ts: Start of the bar.
-- open: First price.
-- high: Highest price.
-- low: Lowest price.
-- close: Last price.
-- volume: Quantity.
-- seconds: Length of the bar, in seconds.
-- is_repeat: Whether a later line of the same load has the same stamp.
-- load_id: The load that supplied the row.
-- line: Position in the source.
-- is_hidden: Whether another load supplies this stamp.

create table bar_rows (
    symbol varchar,
    ts timestamptz,
    open double,
    high double,
    low double,
    close double,
    volume double,
    seconds integer,
    is_repeat boolean,
    load_id integer,
    line bigint,
    is_hidden boolean
)
