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

select
    symbol,
    session,
    count(*)::integer as n_returns,
    sum(ret * ret) as rv
from intraday_returns
group by symbol, session
