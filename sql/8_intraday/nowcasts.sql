-- The current intraday forecasts: the variance of the next bin, of the rest of the session, and of the whole session.
--
-- kind: result
-- reads: intraday_fits, bin_returns
-- grain: symbol, model
--
-- symbol: The instrument.
-- model: The model.
-- session: The trading date that is forecast. After a close, this is the next session.
-- bin_start: Start of the first unfinished bin. Nothing later was used.
-- next_variance: The forecast variance of the bin that starts at `bin_start`, in percent squared.
-- rest_variance: The variance from `bin_start` to the close, in percent squared.
-- realized: Sum of the squared returns of the session's finished bins, in percent squared.
-- day_variance: The nowcast of the session's realized variance: `realized` plus `rest_variance`.

create table nowcasts (
    symbol varchar,
    model varchar,
    session date,
    bin_start timestamptz,
    next_variance double,
    rest_variance double,
    realized double,
    day_variance double
)
