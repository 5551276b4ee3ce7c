-- How far each market's data has come. The last tick counts for the second after it; a bar for its whole length, unless
-- it was loaded before that was over. A declared time counts if the data comes within an hour of it.

with load_ends as (
    select
        instruments.calendar,
        epoch_us(loads.loaded_at) as loaded_us,
        max(epoch_us(loaded.last_ts) + coalesce(loaded.bar_seconds, 1)::bigint * 1000000) as end_us
    from load_symbols as loaded
    inner join loads on loaded.load_id = loads.load_id
    inner join instruments on loaded.symbol = instruments.symbol
    where loads.kind != 'daily' and coalesce(loaded.bar_seconds, 0) <= $minutes * 60
    group by instruments.calendar, loads.load_id, loads.loaded_at
),

ends as (
    select
        calendar,
        max(if(end_us - loaded_us between 0 and 3600000000, loaded_us, end_us)) as end_us
    from load_ends
    group by calendar
)

select
    ends.calendar,
    coalesce($until::bigint, epoch_us(clocks.declared_until)) as declared_us,
    if(declared_us - ends.end_us between 0 and 3600000000, declared_us, ends.end_us) as until_us
from ends
left join market_clocks as clocks on ends.calendar = clocks.calendar
order by ends.calendar
