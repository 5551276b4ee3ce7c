-- What daily tables supply, with their prices cleaned, for the sessions of the symbol's calendar that have no intraday
-- data.
--
-- kind: view
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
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
-- open: First price, cleaned as in `daily_prices`.
-- high: Highest price.
-- low: Lowest price.
-- close: Last price.
-- previous_close: The previous session's close, adjusted for today's splits, dividends and rolls.
-- is_adjusted: Whether an action or a re-adjustment changed that price.
-- suspected_split: The old price over the new one, if the move looks like a split or another rescaling of the prices.
-- usual_range: The typical daily range of the 20 sessions before, in percent.
-- open_to_close: Log return from the open to the close, as supplied, in percent.
-- close_to_close: Log return from the previous close, as supplied, in percent.
-- flag: `bad_close` if cleaning removed the close, and no variance is supplied. Else null.

select
    given.symbol,
    given.session,
    given.rv,
    given.rv_total,
    given.rk,
    given.rv_subsampled,
    given.tsrv,
    given.bv,
    given.medrv,
    given.minrv,
    given.rs_neg,
    coalesce(given.rs_pos, if(given.rv >= given.rs_neg, given.rv - given.rs_neg, null)) as rs_pos,
    given.rq,
    given.tq,
    prices.open,
    prices.high,
    prices.low,
    prices.close,
    given.open_to_close,
    given.close_to_close,
    prices.previous_close,
    prices.is_adjusted,
    prices.suspected_split,
    prices.usual_range,
    if(
        prices.is_bad_close and coalesce(
            given.rv, given.rv_total, given.rk, given.rv_subsampled, given.tsrv, given.bv, given.medrv, given.minrv
        ) is null,
        'bad_close',
        null
    ) as flag
from internal.daily_columns as given
inner join instruments on given.symbol = instruments.symbol
inner join sessions on instruments.calendar = sessions.calendar and given.session = sessions.session
anti join session_spans as spans on given.symbol = spans.symbol and given.session = spans.session
left join daily_prices as prices on given.symbol = prices.symbol and given.session = prices.session
