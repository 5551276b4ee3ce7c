-- The symbols whose measures in `given` are for weeks or longer, by period. A holiday shortens a week, and a download
-- may end with the current day.

with blocks as (
    select
        symbol,
        bit_or(1::ubigint << ((stamp // 86400000000) & 63)::ubigint) as bits
    from given
    where has_measure
    group by symbol, (stamp // 86400000000) >> 6
),

-- Most symbols have too many dates in a row, which a bit for each day shows without sorting.
sparse as (
    select symbol
    from blocks
    group by symbol
    having sum(bit_count(bits & (bits >> 1))) <= 0.05 * sum(bit_count(bits)) + 0.75
),

days as (
    select distinct
        given.symbol,
        given.stamp // 86400000000 as day_number
    from given
    semi join sparse on given.symbol = sparse.symbol
    where given.has_measure
),

steps as (
    select
        symbol,
        day_number - lag(day_number) over (partition by symbol order by day_number) as step
    from days
),

by_symbol as (
    select
        symbol,
        case
            when median(step) < 20 then 'weekly'
            when median(step) < 80 then 'monthly'
            when median(step) < 300 then 'quarterly'
            else 'yearly'
        end as period
    from steps
    group by symbol
    having count(step) >= 3 and median(step) >= 6 and count(*) filter (step < 3) <= 0.05 * count(step) + 0.75
)

select
    period,
    list(symbol order by symbol) as symbols
from by_symbol
group by period
order by period
