-- The trades in `staged` as rows of `tick_rows`.

select
    symbol,
    ts,
    price,
    size,
    exchange,
    condition,
    correction,
    $load_id::integer as load_id,
    line,
    false as is_hidden
from staged
