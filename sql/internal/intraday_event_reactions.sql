-- How the trading hours of each finished session reacted to its events, from which `intraday_event_factors` learns.
--
-- A symbol's reaction is the logarithm of its variance per bin, less the weighted mean of the same over its ordinary
-- sessions among the 22 before, of which it needs five. An event counts if it was known by the session's close. A
-- symbol with an event of its own says nothing about the general ones. The SELECT takes a market's sessions from $first
-- to $last.
--
-- kind: result
-- grain: calendar, session, kind, is_timed, lag
--
-- calendar: The market.
-- session: The session that reacted.
-- kind: The kind of event.
-- is_timed: Whether the event's hour is given.
-- lag: 0 for the event's session, and 1 for the session after.
-- n_symbols: The symbols with such an event.
-- log_ratio: The mean of their reactions.

with days as (
    select
        session,
        row_number() over (order by session) as number
    from sessions
    where calendar = $calendar and session between $first::date - 60 and $last::date
),

stirred as materialized (
    select distinct
        symbol,
        session,
        kind,
        is_timed,
        lag,
        is_own
    from internal.reacting_sessions
    where
        calendar = $calendar and date between $first::date - 90 and $last::date + 2
        and (known is null or known <= session) and (superseded is null or superseded > session)
),

levels as materialized (
    select
        binned.symbol,
        binned.session,
        days.number,
        ln(binned.rv / binned.n_bins) as level,
        eventful.symbol is null as is_ordinary
    from bin_sessions as binned
    inner join days on binned.session = days.session
    left join (select distinct symbol, session from stirred) as eventful  -- noqa: LT09, ST05
        on binned.symbol = eventful.symbol and binned.session = eventful.session
    where binned.session between $first::date - 60 and $last::date and binned.rv > 0
),

reactions as (
    select
        later.symbol,
        later.session,
        weighted_avg(later.level - past.level, pow($decay, later.number - past.number)) as log_ratio
    from levels as later
    cross join range(1, 23) as ages (age)
    inner join levels as past on later.symbol = past.symbol and later.number - ages.age = past.number
    where later.session >= $first::date and not later.is_ordinary and past.is_ordinary
    group by later.symbol, later.session
    having count(*) >= 5
),

telling as (
    select * from stirred
    where session >= $first::date
    qualify is_own = bool_or(is_own) over (partition by symbol, session)
)

select
    $calendar::varchar as calendar,
    telling.session,
    telling.kind,
    telling.is_timed,
    telling.lag,
    count(*)::integer as n_symbols,
    avg(reactions.log_ratio) as log_ratio
from telling
inner join reactions on telling.symbol = reactions.symbol and telling.session = reactions.session
group by all
