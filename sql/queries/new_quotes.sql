-- The quotes in `staged` as rows of `quote_rows`.

select
    symbol,
    ts,
    bid,
    ask,
    bid_size,
    ask_size,
    exchange,
    $load_id::integer as load_id,
    line,
    false as is_hidden
from staged
