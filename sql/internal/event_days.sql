-- The day from which each event can move prices, by each clock. The first session on or after it is the event's.
--
-- kind: view
-- grain: clock, symbol, date, kind
-- also: events
--
-- clock: As in `symbol_clocks`.
-- day: Its date, or a later one if it comes at or after the close.
-- is_timed: Whether its hour is known. If not, the session after may be the one that reacts.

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

stamped as materialized (
    select
        *,
        if(local_zone is null, null, timezone(coalesce(timezone, local_zone), date + time)) as moment,
        timezone(local_zone, moment) as local_time,
        -- New York closes early on the eves of Independence Day and Christmas, and on the day after Thanksgiving.
        clock = 'like XNYS' and (
            strftime(local_time, '%m-%d') in ('07-03', '12-24')
            or month(local_time) = 11 and isodow(local_time) = 5 and day(local_time) between 23 and 29
        ) as is_half_day
    from placed
),

held as (
    select
        stamped.clock,
        stamped.moment,
        sessions.session
    from (select distinct clock, moment from stamped where moment is not null) as stamped  -- noqa: LT09, ST05
    asof inner join internal.calendar_sessions as sessions
        on stamped.clock = sessions.calendar and stamped.moment < sessions.close
    where sessions.previous_close <= stamped.moment
)

select
    stamped.clock,
    stamped.symbol,
    stamped.date,
    stamped.kind,
    stamped.time,
    stamped.timezone,
    stamped.timing,
    stamped.known,
    stamped.source,
    coalesce(
        held.session,
        stamped.local_time::date
        + (stamped.local_time::time >= if(stamped.is_half_day, time '13:00', stamped.usual_close))::integer,
        stamped.date + (stamped.timing is not distinct from 'after_close')::integer
    ) as day,
    stamped.moment is not null or stamped.timing is not null as is_timed
from stamped
left join held on stamped.clock = held.clock and stamped.moment = held.moment
