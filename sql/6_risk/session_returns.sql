-- The return of each session on which risk is measured. It runs from close to close, even if the forecasts cover only
-- the trading hours. If a daily table has only open-to-close returns, those are used.
--
-- kind: view
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date, for every finished session that has data.
-- ret: Log return, in percent. Null for a session that is not usable, or that follows a missing one.
-- n_returns: Number of returns up to and including this one.
-- cumulative: The sum of those returns, in percent.

with chosen as (
    select
        series.symbol,
        series.session,
        case
            when not series.is_usable then null
            when count(returns.close_to_close) over so_far > 0 then returns.close_to_close
            when row_number() over so_far > 1 then returns.open_to_close
        end as ret
    from daily_series as series
    inner join daily_returns as returns on series.symbol = returns.symbol and series.session = returns.session
    window so_far as (partition by series.symbol order by series.session rows unbounded preceding)
)

select
    symbol,
    session,
    ret,
    count(ret) over so_far as n_returns,
    sum(coalesce(ret, 0)) over so_far as cumulative
from chosen
window so_far as (partition by symbol order by session rows unbounded preceding)
