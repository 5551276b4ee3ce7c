-- As `staged_periods`, for a daily table.

select
    symbol,
    count(distinct ts) as n_rows,
    min(epoch_us(ts)) as first_us,
    max(epoch_us(ts)) as last_us,
    n_rows as n_stamps
from staged_dates
group by symbol, (epoch_us(ts) + (1::bigint << 52)) // (86400000000 * $days::bigint)
