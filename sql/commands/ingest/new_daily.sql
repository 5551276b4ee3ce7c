-- The values in `loaded_rows`, as rows of `daily_rows`.

select
    symbol,
    make_timestamp(epoch_us(ts))::date as session,
    name,
    value,
    load_id,
    line
from loaded_rows
