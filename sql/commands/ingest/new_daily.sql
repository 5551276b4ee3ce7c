-- The values in `staged`, as rows of `daily_rows`.

select
    symbol,
    ts::date as session,
    name,
    value,
    $load_id as load_id,
    line
from staged
order by symbol, session
