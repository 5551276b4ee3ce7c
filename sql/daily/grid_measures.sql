-- The realized measures that need only a session's own returns on the grid.
--
-- kind: table
-- refresh: session
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- n_returns: Number of returns, M.
-- rv: Realized variance, the sum of squared returns, in percent squared.
-- rq: Realized quarticity, M/3 times the sum of the returns' fourth powers, in percent to the fourth.
-- rs_neg: Negative semivariance, the sum of the squared negative returns, in percent squared.
-- rs_pos: Positive semivariance, in percent squared.

select
    symbol,
    session,
    count(*)::integer as n_returns,
    sum(ret * ret) as rv,
    count(*) / 3 * sum(ret * ret * ret * ret) as rq,
    sum(if(ret < 0, ret * ret, 0)) as rs_neg,
    sum(if(ret > 0, ret * ret, 0)) as rs_pos
from intraday_returns
group by symbol, session
