-- The daily component h of the intraday models: a forecast of the session's variance, known the evening before. The
-- setting `intraday_daily` says where it comes from. It is never more than five sessions old. `ewma` is a weighted mean
-- of the last 22 sessions, of which five must have prices. A short session has less weight.
--
-- With the setting `intraday_events`, the forecast is multiplied by the factor of its session's events, and `ewma`
-- first divides each past session by its own factor. Only events and factors known by the previous close are used. If a
-- session has several factors, the one furthest from 1 counts. A daily model's `event_variance` is always left out,
-- since most of it is the overnight gap.
--
-- kind: result
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The session that is forecast.
-- variance: The forecast, in percent squared.

-- It takes a market's sessions from $first to $last.
with days as (
    select
        session,
        previous_session,
        row_number() over (order by session) as number
    from sessions
    where calendar = $calendar and session between $first::date - 60 and $last::date
),

lagged as (
    select
        earlier.session as origin,
        later.session,
        later.previous_session,
        later.number - earlier.number as age
    from days as earlier
    inner join days as later on later.number - earlier.number between 0 and 22
    where later.session >= $first::date
),

stirred as materialized (
    select * from internal.reacting_sessions
    where $with_events and calendar = $calendar and date between $first::date - 90 and $last::date + 2
),

learned as (
    select
        factors.kind,
        factors.is_timed,
        factors.lag,
        days.session,
        arg_max(factors.factor, factors.origin) as factor
    from intraday_event_factors as factors
    inner join days on factors.origin < days.session
    where $with_events and factors.calendar = $calendar and days.session >= $first::date
    group by all
),

candidates as (
    select
        stirred.symbol,
        lagged.origin,
        lagged.session,
        coalesce(learned.factor, internal.intraday_event_prior(stirred.kind, stirred.is_timed, stirred.lag)) as factor
    from stirred
    inner join lagged on stirred.session = lagged.origin
    left join learned
        on
            lagged.session = learned.session and stirred.kind = learned.kind
            and stirred.is_timed = learned.is_timed and stirred.lag = learned.lag
    where
        (stirred.known is null or stirred.known <= lagged.previous_session)
        and (stirred.superseded is null or stirred.superseded > lagged.previous_session)
),

-- The factor of the session `origin`, as it is seen on the eve of `session`.
effects as materialized (
    select
        symbol,
        origin,
        session,
        if(max(factor) * min(factor) >= 1, max(factor), min(factor)) as factor
    from candidates
    group by all
),

weighted as (
    select
        past.symbol,
        lagged.session,
        max(past.n_bins) * weighted_avg(
            past.rv / past.n_bins / coalesce(effects.factor, 1), past.n_bins * pow($decay, lagged.age)
        ) as variance
    from bin_sessions as past
    inner join lagged on past.session = lagged.origin
    left join effects
        on past.symbol = effects.symbol and lagged.origin = effects.origin and lagged.session = effects.session
    where $source = 'ewma' and past.session between $first::date - 60 and $last::date and lagged.age >= 1
    group by past.symbol, lagged.session
    having count(*) >= 5 and min(lagged.age) <= 5
),

given as (
    select
        symbol,
        origin,
        variance - coalesce(event_variance, 0) as variance
    from forecasts
    where $source != 'ewma' and $is_model and model = $source and horizon = 1 and origin >= $first::date - 60
    union all
    select
        symbol,
        session as origin,
        value as variance
    from daily_values
    where $source != 'ewma' and not $is_model and name = $source and session >= $first::date - 60
),

chosen as (
    select * from weighted
    union all
    select
        given.symbol,
        lagged.session,
        arg_min(given.variance, lagged.age) as variance
    from given
    inner join lagged on given.origin = lagged.origin
    where lagged.age between 1 and 5 and given.variance > 0
    group by given.symbol, lagged.session
)

select
    chosen.symbol,
    chosen.session,
    chosen.variance * coalesce(own.factor, 1) as variance
from chosen
inner join instruments on chosen.symbol = instruments.symbol
left join effects as own on chosen.symbol = own.symbol and chosen.session = own.session and chosen.session = own.origin
where instruments.calendar = $calendar and chosen.variance > 0 and isfinite(chosen.variance)
order by chosen.session
