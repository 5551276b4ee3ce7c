-- The realized measures that use every clean tick. In the formulas, r(i) are the n returns from tick to tick, and g(h)
-- is the sum of r(i) r(i - h).
--
-- kind: result
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- source: `trades`, or `quotes` where the prices are mid prices.
-- n_ticks: Number of clean prices.
-- rv_ticks: The sum of squared returns from tick to tick, in percent squared. Noise inflates it.
-- noise_variance: Variance of the noise in a price, in percent squared: the mean square of the non-zero returns between
--     ticks about two minutes apart, over 2.
-- rk_bandwidth: H, which is 3.5134 (noise_variance / 20-minute RV)^0.4 n^0.6 rounded up, unless a setting fixes it.
-- rk: Realized kernel, g(0) + 2 sum k(h / (H + 1)) g(h) with Parzen's weights k, in percent squared. Never negative.
-- tsrv: Two-scale realized variance, (S / K - c g(0)) / (1 - c), in percent squared. S is the sum of the squared
--     returns over K ticks, K is about five minutes of ticks, and c = (n - K + 1) / (K n). It can be negative.

create table tick_measures (
    symbol varchar,
    session date,
    source varchar,
    n_ticks bigint,
    rv_ticks double,
    noise_variance double,
    rk_bandwidth integer,
    rk double,
    tsrv double
)
