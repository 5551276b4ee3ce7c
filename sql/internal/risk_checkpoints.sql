-- Where the window of each symbol's next intervals and value at risk begins, and what they need of the time before.
--
-- kind: result
-- grain: symbol
--
-- symbol: The instrument.
-- session: The row serves the origins after this one. A change up to it deletes the row.
-- start: The first session that those must read.
-- had_closes: Whether an earlier session has a return from close to close.
-- n_returns: Number of earlier returns.
-- mean_square: Their exponentially weighted mean square, in percent squared.
-- n_standardized: Number of earlier standardized returns, for each of the `risk_models` and `risk_horizons`.

create table risk_checkpoints (
    symbol varchar,
    session date,
    start date,
    had_closes boolean,
    n_returns integer,
    mean_square double,
    n_standardized integer[]
)
