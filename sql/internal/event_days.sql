-- The day from which each event can move prices, by each clock. The first session on or after it is the event's.
--
-- kind: view
-- grain: clock, symbol, date, kind
-- also: events
--
-- clock: As in `symbol_clocks`.
-- day: Its date, or a later one if it comes at or after the close.
-- is_timed: Whether its hour is known. If not, the session after may be the one that reacts.
-- known: As in `events`. But an event that was not announced before its date is not known before its `day`.

with clocks as (
    select distinct
        clock,
        timezone,
        usual_close
    from internal.symbol_clocks
),

placed as (
    select
        events.*,
        own.clock,
        own.timezone as local_zone,
        own.usual_close
    from events
    inner join internal.symbol_clocks as own on events.symbol = own.symbol
    union all
    select
        events.*,
        clocks.clock,
        clocks.timezone as local_zone,
        clocks.usual_close
    from events
    cross join clocks
    where events.symbol is null
),

-- Converting a time is slow, and many events share theirs.
stamps as (
    select distinct
        clock,
        local_zone,
        usual_close,
        date + time as stamp,
        coalesce(timezone, local_zone) as stamp_zone
    from placed
    where time is not null and local_zone is not null
),

moments as (
    select
        *,
        timezone(stamp_zone, stamp) as moment,
        timezone(local_zone, moment) as local_time,
        -- New York closes early on the eves of Independence Day and Christmas, and on the day after Thanksgiving.
        clock = 'like XNYS' and (
            strftime(local_time, '%m-%d') in ('07-03', '12-24')
            or month(local_time) = 11 and isodow(local_time) = 5 and day(local_time) between 23 and 29
        ) as is_half_day
    from stamps
),

held as (
    select
        moments.clock,
        moments.stamp,
        moments.stamp_zone,
        coalesce(
            if(sessions.previous_close <= moments.moment, sessions.session, null),
            moments.local_time::date
            + (moments.local_time::time >= if(moments.is_half_day, time '13:00', moments.usual_close))::integer
        ) as day
    from moments
    asof left join internal.calendar_sessions as sessions
        on moments.clock = sessions.calendar and moments.moment < sessions.close
)

select
    placed.clock,
    placed.symbol,
    placed.date,
    placed.kind,
    placed.time,
    placed.timezone,
    placed.timing,
    placed.source,
    coalesce(held.day, placed.date + (placed.timing is not distinct from 'after_close')::integer) as day,
    case
        when placed.known = placed.date and placed.timing = 'after_close' then placed.known + 1
        when placed.known >= placed.date then greatest(placed.known, held.day)
        else placed.known
    end as known,
    held.stamp is not null or placed.timing is not null as is_timed
from placed
left join held
    on
        placed.clock = held.clock and placed.date + placed.time = held.stamp
        and coalesce(placed.timezone, placed.local_zone) = held.stamp_zone
