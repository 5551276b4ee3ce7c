-- For each of $symbols, the sessions after its origin that were asked for: $horizon of them, those up to the date
-- $until, or those within $days calendar days. The other queries read this as `asked`.

with origins as (
    select
        instruments.symbol,
        instruments.calendar,
        latest.last_session as origin,
        coalesce($until::date, latest.last_session + $days::integer) as last_day
    from instruments
    left join last_sessions as latest on instruments.symbol = latest.symbol
    where instruments.symbol in (select unnest($symbols::varchar[]))
),

counted as (
    select
        origins.symbol,
        count(*) as horizon,
        max(sessions.session) as last_session
    from sessions
    inner join origins
        on sessions.calendar = origins.calendar and sessions.session between origins.origin + 1 and origins.last_day
    group by origins.symbol
),

reaches as (
    select
        symbol,
        origin,
        max(horizon) as longest,
        max(session) as furthest
    from term_structure
    group by symbol, origin
)

select
    origins.*,
    coalesce($horizon::integer, counted.horizon, 0)::integer as horizon,
    counted.last_session,
    reaches.longest,
    reaches.furthest
from origins
left join counted on origins.symbol = counted.symbol
left join reaches on origins.symbol = reaches.symbol and origins.origin = reaches.origin
order by origins.symbol
