-- Each basket's correlations shortly before the first origin whose matrix is kept. A run reads no older returns.
--
-- kind: result
-- grain: basket
--
-- basket: The basket.
-- session: The last one that has been taken in.
-- sums: The weighted sums of the members' products, row by row.
-- n_returns: The weighted number of returns behind them.
-- variances: The portfolio's forecasts up to then, by session and horizon, in percent squared.

create table basket_checkpoints (basket varchar, session date, sums double[], n_returns double, variances double[])
