-- The bars in `loaded_rows` as rows of `bar_rows`, stamped with their start. Only a single load $has_repeats.

with loaded as (
    select * from load_symbols
    where load_id in (select unnest($loads))
),

repeated as (
    select
        symbol,
        ts,
        max(line) as last_line
    from loaded_rows
    where $has_repeats
    group by symbol, ts
    having count(*) > 1
)

select
    staged.symbol,
    make_timestamptz(epoch_us(staged.ts) - if($stamped_at_end, loaded.bar_seconds::bigint * 1000000, 0)) as ts,
    staged.open,
    staged.high,
    staged.low,
    staged.close,
    staged.volume,
    loaded.bar_seconds as seconds,
    coalesce(staged.line < repeated.last_line, false) as is_repeat,
    loaded.load_id,
    staged.line,
    false as is_hidden
from loaded_rows as staged
inner join loaded on staged.symbol = loaded.symbol and staged.load_id = loaded.load_id
left join repeated on staged.symbol = repeated.symbol and staged.ts = repeated.ts
