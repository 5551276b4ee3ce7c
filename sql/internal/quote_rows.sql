-- Every load of quotes, whole, so that one can be undone without losing what another supplied.
--
-- kind: bulk input
-- grain: symbol, ts, load_id, line
--
-- symbol: The instrument.
-- ts: Time of the quote.
-- bid: Bid price.
-- ask: Ask price.
-- bid_size: Quantity bid.
-- ask_size: Quantity offered.
-- exchange: Venue code.
-- load_id: The load that supplied the row.
-- line: Position in the source.
-- is_hidden: Whether an earlier load holds the same quote.

create table quote_rows (
    symbol varchar,
    ts timestamptz,
    bid double,
    ask double,
    bid_size double,
    ask_size double,
    exchange varchar,
    load_id integer,
    line bigint,
    is_hidden boolean
)
