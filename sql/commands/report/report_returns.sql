-- The returns of $symbols.

select
    coalesce(list_position($symbols, symbol), 0) as owner,
    session as day,
    open_to_close,
    close_to_close
from daily_returns
where symbol between $first and $last
