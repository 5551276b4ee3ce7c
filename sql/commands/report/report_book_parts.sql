-- What each position and each sector adds to its book's risk for one session, the largest first, and how that has
-- changed. Beyond the $most largest of a kind, the others share a row that has no name.

with held as (
    select
        positions.*,
        positions.origin = books.origin as is_latest,
        coalesce(positions.sector, 'No sector') as known_sector
    from book_positions as positions
    inner join shown_books as books on positions.basket = books.basket and positions.level = books.level
    where positions.horizon = 1 and positions.origin in (books.origin, books.origin_before)
),

parts as (
    select
        basket,
        if(symbol is null, 'sectors', 'positions') as kind,
        coalesce(symbol, known_sector) as name,
        bool_or(sector is not null) as has_sector,
        sum(greatest(value, 0)) filter (is_latest) as long,
        sum(least(value, 0)) filter (is_latest) as short,
        sum(contribution) filter (is_latest) as contribution,
        sum(shortfall_contribution) filter (is_latest) as shortfall,
        sum(contribution) filter (not is_latest) as earlier
    from held
    group by grouping sets ((basket, symbol), (basket, known_sector))
    having bool_or(is_latest)
),

placed as (
    select
        *,
        least(row_number() over (partition by basket, kind order by abs(contribution) desc, name), $most + 1) as place
    from parts
)

select
    basket,
    kind,
    if(count(*) = 1, min(name), null) as name,
    count(*) as n,
    bool_or(has_sector) as has_sector,
    sum(long) as long,
    sum(short) as short,
    sum(long + short) as net,
    sum(contribution) as contribution,
    sum(shortfall) as shortfall,
    sum(contribution - earlier) as change
from placed
group by basket, kind, place
order by count(*) > 1, sum(contribution) desc, place
