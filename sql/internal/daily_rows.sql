-- Every load of a daily table, whole, with a row for each value.
--
-- kind: input
-- settles: true
-- grain: symbol, session, name, load_id, line
--
-- symbol: The instrument.
-- session: The date.
-- name: What the value measures.
-- value: The value.
-- load_id: The load that supplied the row.
-- line: Position in the source.

create table daily_rows (symbol varchar, session date, name varchar, value double, load_id integer, line bigint)
