-- The backtests of the books at one $level.

select
    *,
    symbol as basket
from portfolio_backtests
where level = $level
order by horizon
