-- The running sums of the target, from which any outcome follows. `owner` is the place in $symbols, or 0 for another.

select
    coalesce(list_position($symbols, symbol), 0) as owner,
    session as day,
    variance,
    n_usable,
    cumulative
from daily_series
where symbol between $first and $last
