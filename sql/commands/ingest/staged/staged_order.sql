-- Whether the view $staged is in order of symbol and time, near enough for whole blocks to be skipped in reading.

with blocks as (
    select
        line // 100000 as block,
        symbol,
        min(line) as first_line,
        max(line) as last_line,
        min(ts) as first_ts,
        max(ts) as last_ts
    from query_table($staged)
    group by all
),

pairs as (
    select
        first_line > lag(last_line) over in_order
        and (symbol != lag(symbol) over in_order or first_ts >= lag(last_ts) over in_order) as follows
    from blocks
    window in_order as (order by symbol, block)
)

select coalesce(bool_and(follows), false) as is_ordered from pairs
