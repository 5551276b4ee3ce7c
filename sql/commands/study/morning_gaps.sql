-- For each of a symbol's sessions, the longest stretch of the morning that brought no new price, as a share of the
-- morning. The stretch before the first price counts, and a price in the first bin is always new.

with mornings as (
    select
        bars.session,
        bars.bin,
        bars.n_rows > 0 and (bars.bin = 1 or bars.high != bars.low or bars.close != bars.previous_close) as is_new
    from bars
    inner join instruments on bars.symbol = instruments.symbol
    inner join calendars on instruments.calendar = calendars.name
    cross join settings
    where bars.symbol = $symbol and bars.bin_end <= timezone(calendars.timezone, bars.session + settings.morning_until)
),

gaps as (
    select
        session,
        bin - coalesce(max(if(is_new, bin, null)) over so_far, 0) as gap
    from mornings
    window so_far as (partition by session order by bin rows unbounded preceding)
)

select
    session,
    max(gap) / count(*) as longest_gap
from gaps
group by session
