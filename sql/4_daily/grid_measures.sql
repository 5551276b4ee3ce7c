-- The realized measures that need only one session's intraday returns. In the formulas, r is a return over
-- `grid_minutes`, and M is the number of returns.
--
-- kind: table
-- refresh: session
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- n_returns: Number of returns on the grid, M.
-- rv: Realized variance of the trading hours: the sum of squared returns on the grid, in percent squared.
-- rv_morning: The same over the bins that end by `morning_until`, in percent squared.
-- rs_neg: Negative semivariance, the sum of the squared negative returns, in percent squared.
-- rs_pos: Positive semivariance, in percent squared.
-- bv: Bipower variation, pi/2 times the sum of |r(i)| |r(i-1)|, in percent squared.
-- medrv: pi / (6 - 4 sqrt 3 + pi) M/(M-2) times the sum of the squared medians of three successive |r|, in percent
--     squared.
-- minrv: pi / (pi - 2) M/(M-1) times the sum of the squared minima of two successive |r|, in percent squared.
-- rq: Realized quarticity, M/3 times the sum of the returns' fourth powers, in percent to the fourth.
-- tq: Tripower quarticity, M^2/(M-2) / 0.8309^3 times the sum of |r(i) r(i-1) r(i-2)|^(4/3), in percent to the fourth.
-- skewness: Realized skewness, sqrt(M) times the sum of cubed returns over rv^1.5.
-- kurtosis: Realized kurtosis, M times the sum of fourth powers over rv^2. About 3 for normal returns.
-- rv_absolute: pi / (2M) times the squared sum of |r|, in percent squared. A jump moves it little.
-- late_share: The share of the sum of |r| that falls in the last quarter of the session.
-- frozen_bins: The longest run of bins that have data, but only the price of the bin before.

with mornings as (
    select
        sessions.calendar,
        sessions.session,
        timezone(calendars.timezone, sessions.session + settings.morning_until) as morning_end,
        make_timestamptz((epoch_us(sessions.open) + 3 * epoch_us(sessions.close)) // 4) as late_start
    from sessions
    inner join calendars on sessions.calendar = calendars.name
    cross join settings
    where not starts_with(sessions.calendar, 'dates of ')
),

lagged as (
    select
        returns.symbol,
        returns.session,
        returns.ret,
        returns.bin_end <= mornings.morning_end as is_morning,
        returns.bin_end > mornings.late_start as is_late,
        returns.ret * returns.ret as square,
        abs(returns.ret) as a,
        abs(lag(returns.ret, 1) over in_session) as b,
        abs(lag(returns.ret, 2) over in_session) as c,
        returns.bin
        - coalesce(last_value(if(returns.is_frozen, null, returns.bin) ignore nulls) over in_session, 0) as run
    from intraday_returns as returns
    inner join instruments on returns.symbol = instruments.symbol
    inner join mornings on instruments.calendar = mornings.calendar and returns.session = mornings.session
    window in_session as (partition by returns.symbol, returns.session order by returns.bin rows unbounded preceding)
)

select
    symbol,
    session,
    count(*)::integer as n_returns,
    sum(square) as rv,
    sum(if(is_morning, square, null)) as rv_morning,
    sum(if(ret < 0, square, 0)) as rs_neg,
    sum(if(ret > 0, square, 0)) as rs_pos,
    pi() / 2 * sum(a * b) as bv,
    pi() / (6 - 4 * sqrt(3) + pi()) * n_returns / (n_returns - 2)
    * sum(if(c is null, null, pow(greatest(least(a, b), least(greatest(a, b), c)), 2))) as medrv,
    pi() / (pi() - 2) * n_returns / (n_returns - 1) * sum(if(a <= b, a * a, b * b)) as minrv,
    n_returns / 3 * sum(square * square) as rq,
    n_returns / (n_returns - 2) * n_returns / (4 * pow(gamma(7 / 6) / gamma(1 / 2), 3))
    * sum(a * b * c * cbrt(a * b * c)) as tq,
    sqrt(n_returns) * sum(square * ret) / pow(nullif(rv, 0), 1.5) as skewness,
    3 * rq / pow(nullif(rv, 0), 2) as kurtosis,
    pi() / (2 * n_returns) * pow(sum(a), 2) as rv_absolute,
    sum(if(is_late, a, 0)) / nullif(sum(a), 0) as late_share,
    max(run) as frozen_bins
from lagged
group by symbol, session
