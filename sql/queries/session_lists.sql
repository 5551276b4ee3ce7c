-- Each symbol's finished sessions, with the target and the return of `session_returns`, as lists in no order.

select
    series.symbol,
    list(series.session) as sessions,
    list(if(series.is_usable, series.variance, 'nan')) as variances,
    list(coalesce(if(series.is_usable, series.ret, null), 'nan')) as target_returns,
    list(coalesce(returns.ret, 'nan')) as returns
from daily_series as series
inner join session_returns as returns on series.symbol = returns.symbol and series.session = returns.session
group by series.symbol
order by series.symbol
