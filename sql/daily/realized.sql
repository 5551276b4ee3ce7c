-- Realized measures of each session that has data. A session with no data has no row.
--
-- kind: table
-- refresh: history
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- n_returns: Number of returns on the grid.
-- rv: Realized variance of the trading hours: the sum of squared returns on the grid, in percent squared.
-- rv_total: `rv` plus the squared overnight return, in percent squared.
-- rv_scaled: `rv` times 1 + Var(overnight) / Var(open to close), in percent squared. The variances are those of
--     the usable sessions up to this one; null until there are ten.
-- rq: Realized quarticity, M/3 times the sum of the returns' fourth powers, in percent to the fourth.
-- rs_neg: Negative semivariance, the sum of the squared negative returns, in percent squared.
-- rs_pos: Positive semivariance, in percent squared.
-- coverage: Share of the session that its data spans.
-- is_short: Whether the calendar closes early on this date.
-- flag: Why the session is kept out of fits and scores: `unfinished`, `low_coverage` or `frozen`. Null if usable.

with joined as (
    select
        measures.*,
        returns.overnight,
        returns.open_to_close,
        flags.coverage,
        flags.is_short,
        flags.flag,
        flags.flag is null and returns.overnight is not null as is_whole
    from grid_measures as measures
    inner join daily_returns as returns on measures.symbol = returns.symbol and measures.session = returns.session
    inner join session_flags as flags on measures.symbol = flags.symbol and measures.session = flags.session
),

scaled as (
    select
        *,
        count(*) filter (is_whole) over so_far as n_whole,
        var_samp(overnight) filter (is_whole) over so_far as night_variance,
        var_samp(open_to_close) filter (is_whole) over so_far as day_variance
    from joined
    window so_far as (partition by symbol order by session rows unbounded preceding)
)

select
    symbol,
    session,
    n_returns,
    rv,
    rv + overnight * overnight as rv_total,
    if(n_whole >= 10, rv * (1 + night_variance / nullif(day_variance, 0)), null) as rv_scaled,
    rq,
    rs_neg,
    rs_pos,
    coverage,
    is_short,
    flag
from scaled
