-- What each cleaning rule removed from trades and quotes, in the order of the rules. Rows outside the hours count
-- toward the next session. A rule that was skipped, by a setting or for want of a column, has null.
--
-- kind: result
-- grain: symbol, session, kind
--
-- symbol: The instrument.
-- session: The trading date.
-- kind: `trades`, `quotes` or `bars`.
-- n_given: Rows before cleaning.
-- bad_price: Rows whose price is not above `min_price`.
-- outside_hours: Rows outside the session.
-- other_venue: Rows of another venue than the one set.
-- corrected: Trades with a correction indicator.
-- sale_condition: Trades whose sale condition is not regular.
-- crossed: Quotes whose ask is not above their bid.
-- wide_spread: Quotes whose spread is above `max_spread`.
-- merged: Rows that were merged into another with the same timestamp. For bars, those that a later line repeats.
-- off_quote: Merged trades too far outside the quotes before and after them.
-- outlier: Merged prices too far from their neighbours.
-- n_kept: Prices after cleaning.
-- max_spread: The widest spread allowed, in units of the price.
-- after_close: Rows outside the hours that are nearer to the previous close than to the open.
-- before_open: Rows outside the hours that are nearer to the open.
-- closed_day: Rows on a date that has no session.
-- outside_share: The share of the rows that lies outside the hours. For bars with volume, the share of the volume.

create table tick_cleaning (
    symbol varchar,
    session date,
    kind varchar,
    n_given bigint,
    bad_price bigint,
    outside_hours bigint,
    other_venue bigint,
    corrected bigint,
    sale_condition bigint,
    crossed bigint,
    wide_spread bigint,
    merged bigint,
    off_quote bigint,
    outlier bigint,
    n_kept bigint,
    max_spread double,
    after_close bigint,
    before_open bigint,
    closed_day bigint,
    outside_share double
)
