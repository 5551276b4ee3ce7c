-- Each symbol's last day, the number of days that its loads span, and its ticks and bars in a mean day.

select
    symbol,
    max(last_ts)::date as last_day,
    last_day - min(first_ts)::date + 1 as n_days,
    coalesce(sum(n_rows) filter (names is null), 0) / n_days as rows_a_day
from load_symbols
group by symbol
having last_day is not null
