-- A symbol's volatility signature, as in `from signature('SPY')`: its mean realized variance at each sampling interval,
-- over the unflagged sessions. A rise at short intervals shows microstructure noise. Intervals finer than the data have
-- no row.
--
-- kind: macro
-- grain: seconds
--
-- seconds: The sampling interval, in seconds.
-- n_sessions: Sessions averaged.
-- rv: Their mean realized variance, in percent squared.
-- volatility: The same as a standard deviation at an annual rate, in percent.

create macro signature(of_symbol) as table
    select * exclude (symbol) from signatures([of_symbol], date '1800-01-01')
    order by seconds
