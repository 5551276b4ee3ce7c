-- The dates of these symbols in the daily table that is staged.

select
    symbol,
    list(make_timestamp(epoch_us(ts))::date) as dates
from staged_dates
where symbol in (select unnest($names))
group by symbol
