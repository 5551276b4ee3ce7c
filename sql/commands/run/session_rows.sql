-- The finished sessions that a Python step reads as arrays. The caller narrows `daily_series` and `daily_returns`.

select
    series.symbol,
    series.session,
    series.is_usable,
    series.variance,
    series.ret,
    returns.close_to_close,
    returns.open_to_close,
    series.n_usable,
    series.cumulative
from daily_series as series
inner join daily_returns as returns on series.symbol = returns.symbol and series.session = returns.session
