-- How many usable sessions each symbol has in all. The caller narrows `daily_series` to its last rows.

select
    symbol,
    max(n_usable) as n_usable
from daily_series
group by symbol
