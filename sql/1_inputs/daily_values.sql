-- Every number of the daily tables that were loaded, one in each row. If several loads or lines give the same one, the
-- last is shown.
--
-- kind: view
-- grain: symbol, session, name
--
-- symbol: The instrument.
-- session: The date.
-- name: A column of `realized` or `daily_returns`, one of open, high, low, close, adj_close, split, dividend and
--     volume, or else the source's own name.
-- value: Returns in percent and variances in percent squared. Prices, and values under their own names, as given.
-- load_id: The load that supplied it.

select
    symbol,
    session,
    name,
    arg_max(value, (load_id::bigint << 32) + line) as value,
    max(load_id) as load_id
from internal.daily_rows
group by symbol, session, name
