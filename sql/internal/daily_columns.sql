-- The values of daily tables that volhouse knows by name, as given, in a row for each date. Where loads or lines differ
-- on a value, the last appears.
--
-- kind: table
-- refresh: session
-- settles: true
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The date.
-- load_id: The load that supplied the close.
-- open: First price.
-- high: Highest price.
-- low: Lowest price.
-- close: Last price.
-- adj_close: The vendor's adjusted close. Null where a later load gave a close without one.
-- split: New shares for each old one.
-- dividend: Cash for each share.
-- volume: Quantity traded.
-- open_to_close: Log return, in percent.
-- close_to_close: Log return, in percent.
-- rv: As `rv` of `realized`.
-- rv_total: As `rv_total` of `realized`.
-- rk: As `rk` of `realized`.
-- rv_subsampled: As `rv_subsampled` of `realized`.
-- tsrv: As `tsrv` of `realized`.
-- bv: As `bv` of `realized`.
-- medrv: As `medrv` of `realized`.
-- minrv: As `minrv` of `realized`.
-- rs_neg: As `rs_neg` of `realized`.
-- rs_pos: As `rs_pos` of `realized`.
-- rq: As `rq` of `realized`.
-- tq: As `tq` of `realized`.

with numbered as not materialized (
    select
        given.*,
        (given.load_id::bigint << 32) + given.line as rank
    from internal.daily_rows as given
    semi join instruments on given.symbol = instruments.symbol
),

prices as (
    select
        symbol,
        session,
        max(load_id) filter (name = 'close') as close_load,
        max(load_id) filter (name = 'adj_close') as adj_load,
        arg_max(value, rank) filter (name = 'open') as open,
        arg_max(value, rank) filter (name = 'high') as high,
        arg_max(value, rank) filter (name = 'low') as low,
        arg_max(value, rank) filter (name = 'close') as close,
        arg_max(value, rank) filter (name = 'split') as split,
        arg_max(value, rank) filter (name = 'dividend') as dividend,
        arg_max(value, rank) filter (name = 'volume') as volume,
        arg_max(value, rank) filter (name = 'adj_close') as adj_close
    from numbered
    group by symbol, session
),

-- Apart from the prices, since most tables have none of these, and each column costs time in every row.
measures as (
    select
        symbol,
        session,
        arg_max(value, rank) filter (name = 'open_to_close') as open_to_close,
        arg_max(value, rank) filter (name = 'close_to_close') as close_to_close,
        arg_max(value, rank) filter (name = 'rv') as rv,
        arg_max(value, rank) filter (name = 'rv_total') as rv_total,
        arg_max(value, rank) filter (name = 'rk') as rk,
        arg_max(value, rank) filter (name = 'rv_subsampled') as rv_subsampled,
        arg_max(value, rank) filter (name = 'tsrv') as tsrv,
        arg_max(value, rank) filter (name = 'bv') as bv,
        arg_max(value, rank) filter (name = 'medrv') as medrv,
        arg_max(value, rank) filter (name = 'minrv') as minrv,
        arg_max(value, rank) filter (name = 'rs_neg') as rs_neg,
        arg_max(value, rank) filter (name = 'rs_pos') as rs_pos,
        arg_max(value, rank) filter (name = 'rq') as rq,
        arg_max(value, rank) filter (name = 'tq') as tq
    from numbered
    where name not in ('open', 'high', 'low', 'close', 'split', 'dividend', 'volume', 'adj_close')
    group by symbol, session
)

select
    prices.* exclude (close_load, adj_load, adj_close),  -- noqa: RF02
    measures.* exclude (symbol, session),  -- noqa: RF02
    coalesce(prices.close_load, prices.adj_load) as load_id,
    if(prices.adj_load < prices.close_load, null, prices.adj_close) as adj_close
from prices
left join measures on prices.symbol = measures.symbol and prices.session = measures.session
