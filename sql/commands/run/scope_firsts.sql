-- For each symbol of `scope`, a date before which it has no session. A session's date can precede that of its rows.

select
    loaded.symbol,
    min(loaded.first_ts)::date - 3 as first_date
from load_symbols as loaded
semi join scope on loaded.symbol = scope.symbol
group by loaded.symbol
