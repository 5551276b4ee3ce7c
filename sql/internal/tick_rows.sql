-- Every load of trades, whole, so that one can be undone without losing what another supplied.
--
-- kind: bulk input
-- grain: symbol, ts, load_id, line
--
-- symbol: The instrument.
-- ts: Time of the trade.
-- price: Price.
-- size: Quantity.
-- exchange: Venue code.
-- condition: Sale condition.
-- correction: Correction indicator.
-- load_id: The load that supplied the row.
-- line: Position in the source.
-- is_hidden: Whether an earlier load holds the same trade.

create table tick_rows (
    symbol varchar,
    ts timestamptz,
    price double,
    size double,
    exchange varchar,
    condition varchar,
    correction integer,
    load_id integer,
    line bigint,
    is_hidden boolean
)
