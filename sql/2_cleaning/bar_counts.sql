-- The vendor bars of each session and its night, counted by the first rule that they fail. See `cleaning`.
--
-- kind: table
-- refresh: session
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- n_given: Number of bars before cleaning.
-- bad_price: Bars whose close is not above `min_price`.
-- outside_hours: Bars outside the session.
-- merged: Bars that a later line repeats.
-- after_close: Bars outside the hours that are nearer to the previous close than to the open.
-- before_open: Bars outside the hours that are nearer to the open.
-- closed_day: Bars on a date that has no session.
-- outside_share: The share of the volume that lies outside, or without volume that of the bars.
-- extent: The highest close of the session over the lowest.
-- farthest: How many standard deviations its farthest close lies from their mean.

with marked as (
    select
        *,
        -- The bound keeps the squares of a vendor's placeholder finite.
        case when is_priced and place = 'hours' then least(close, 1e100) end as used
    from placed_bars
)

select
    symbol,
    session,
    count(*) as n_given,
    count(*) filter (not is_priced) as bad_price,
    count(*) filter (is_priced and place != 'hours') as outside_hours,
    count(*) filter (is_priced and place = 'hours' and is_repeat) as merged,
    count(*) filter (place = 'after_close') as after_close,
    count(*) filter (place = 'before_open') as before_open,
    count(*) filter (is_closed_day) as closed_day,
    coalesce(sum(if(place = 'hours', 0, volume)) / nullif(sum(volume), 0), outside_hours / n_given) as outside_share,
    max(used) / min(used) as extent,
    greatest(max(used) - avg(used), avg(used) - min(used)) / nullif(stddev_pop(used), 0) as farthest
from marked
group by symbol, session
