-- The symbols whose bars in `loaded_rows` look stamped at their end, for each of the $loads: most days have one at the
-- close and one just after the open, and hardly any has one at the open or just past either edge. Only an edge with a
-- night beside it shows this.

with doubted as (
    select
        loaded.load_id,
        loaded.symbol,
        instruments.calendar,
        loaded.bar_seconds::bigint * 1000000 as length_us,
        epoch_us(loaded.first_ts) as first_us,
        epoch_us(loaded.last_ts) as last_us
    from load_symbols as loaded
    inner join instruments on loaded.symbol = instruments.symbol
    anti join internal.calendar_sessions as sessions
        on instruments.calendar = sessions.calendar and loaded.first_ts = sessions.open
    where loaded.load_id in (select unnest($loads))
),

nights as (
    select
        calendar,
        unnest([epoch_us(previous_close), epoch_us(open)]) as edge_us,
        unnest([false, true]) as is_open
    from internal.calendar_sessions
    where
        previous_close < open
        and epoch_us(open) >= (select min(doubted.first_us) - 86400000000 from doubted)
        and epoch_us(previous_close) <= (select max(doubted.last_us) from doubted)
),

edges as (
    select
        doubted.load_id,
        doubted.symbol,
        doubted.length_us,
        nights.edge_us,
        nights.is_open,
        -- Bars that are cut short at the close make the length seem less than it is.
        greatest(doubted.length_us, 3600000000) as reach_us,
        unnest(generate_series(
            (nights.edge_us - reach_us) // 86400000000, (nights.edge_us + reach_us) // 86400000000
        )) as day
    from doubted
    inner join nights on doubted.calendar = nights.calendar
    where nights.edge_us between doubted.first_us - 86400000000 and doubted.last_us
),

seen as (
    select
        edges.load_id,
        edges.symbol,
        edges.is_open,
        epoch_us(staged.ts) - edges.edge_us as past_us,
        edges.edge_us
    from loaded_rows as staged
    inner join edges
        on
            staged.load_id = edges.load_id
            and staged.symbol = edges.symbol
            and epoch_us(staged.ts) // 86400000000 = edges.day
    where abs(past_us) <= edges.reach_us
)

select
    load_id,
    symbol
from seen
group by load_id, symbol
having
    least(count(*) filter (not is_open and past_us = 0), count(distinct edge_us) filter (is_open and past_us > 0))
    > greatest(count(distinct edge_us) / 4, 10 * count(distinct edge_us) filter (is_open = (past_us <= 0)))
order by symbol
