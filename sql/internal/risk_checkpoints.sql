-- Where the window of each symbol's next intervals and value at risk begins, and what they need of the time before.
--
-- kind: result
-- grain: symbol
--
-- symbol: The instrument.
-- session: The last one on which the row depends. A change up to it deletes the row.
-- start: The first session that the origins from `counted_to` on must read.
-- had_closes: Whether an earlier session has a return from close to close. Null if there is no earlier session.
-- n_returns: Number of earlier returns.
-- mean_square: Their exponentially weighted mean square, in percent squared.
-- n_standardized: Number of earlier standardized returns, for each of the `risk_models` and `risk_horizons`.
-- counted_to: The first origin that is not in the counts behind `coverage_shares` and `hit_counts`.
-- models: For each set of those counts, its model.
-- horizons: Its horizon.
-- counts: The counts and sums.
-- recent_hits: A byte for each of its last 250 losses and each level: whether the value at risk was exceeded.

create table risk_checkpoints (
    symbol varchar,
    session date,
    start date,
    had_closes boolean,
    n_returns integer,
    mean_square double,
    n_standardized integer[],
    counted_to date,
    models varchar[],
    horizons integer[],
    counts double[][],
    recent_hits blob[]
)
