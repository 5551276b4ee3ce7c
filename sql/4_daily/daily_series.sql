-- The series that the daily models are fitted to and scored on: one variance and one return for each finished session
-- of each symbol. `targets` says which measure of variance a symbol uses.
--
-- kind: table
-- refresh: history
-- look_back: 60
-- carries: series_sums
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- target: The column of `realized` from which `variance` comes. It is the symbol's target, or where
--     `targets.is_flexible` is true the first that the session has of `rv_total`, `rv_range` and `squared_return`.
-- variance: The session's variance, in percent squared. `rv_range` is too low for an index, whose open is stale. So if
--     the last 1,000 squared returns exceed `rv_range`, it is scaled up by their ratio. In that ratio, each session is
--     divided by the mean of the 60 before it and capped at 25, and 50 sessions with a ratio of 1 are added.
-- ret: The log return over the same hours as `variance`, in percent. It runs from open to close for a measure of the
--     trading hours, overnight for `rv_night`, and otherwise from close to close. A daily table with no open
--     gives the close-to-close return.
-- is_usable: Whether the models use the session: it has no flag, and its variance is positive. A model's lags skip the
--     other sessions.
-- n_usable: Number of usable sessions up to and including this one.
-- cumulative: The summed variance of those usable sessions, in percent squared.

with chosen as (
    select
        realized.symbol,
        realized.session,
        realized.flag,
        realized.squared_return,
        case
            when not targets.is_flexible or realized.n_returns is not null then targets.target
            when targets.target = 'rv_total' and realized.rv_total is not null then 'rv_total'
            when realized.rv_range is not null then 'rv_range'
            when realized.squared_return is null and realized.parkinson > 0 then 'rv_range'
            when realized.squared_return is null and targets.target = 'rv_total' then 'rv_total'
            else 'squared_return'
        end as measure,
        case measure
            when 'rv' then realized.rv
            when 'rv_total' then realized.rv_total
            when 'rv_scaled' then realized.rv_scaled
            when 'rv_day_night' then realized.rv_day_night
            when 'rv_night' then realized.rv_night
            when 'rv_morning' then realized.rv_morning
            when 'rv_subsampled' then realized.rv_subsampled
            when 'rv_continuous' then realized.rv_continuous
            when 'rs_neg' then realized.rs_neg
            when 'rs_pos' then realized.rs_pos
            when 'bv' then realized.bv
            when 'medrv' then realized.medrv
            when 'minrv' then realized.minrv
            when 'parkinson' then realized.parkinson
            when 'garman_klass' then realized.garman_klass
            when 'rv_range' then realized.rv_range
            when 'squared_return' then realized.squared_return
            when 'rk' then realized.rk
            when 'tsrv' then realized.tsrv
        end as measured,
        case
            when measure in ('rv_total', 'rv_scaled', 'rv_day_night', 'rv_range', 'squared_return')
                then returns.close_to_close
            when measure = 'rv_night' then returns.overnight
            else coalesce(returns.open_to_close, returns.close_to_close)
        end as ret
    from realized
    inner join daily_returns as returns on realized.symbol = returns.symbol and realized.session = returns.session
    inner join targets on realized.symbol = targets.symbol
    where realized.flag is distinct from 'unfinished' and measure is not null
),

leveled as (
    select
        *,
        avg(measured) filter (flag is null) over earlier as usual,
        measure = 'rv_range' and flag is null and squared_return is not null and usual > 0 as is_compared
    from chosen
    window earlier as (partition by symbol order by session rows between 60 preceding and 1 preceding)
),

summed as (
    select
        own.symbol,
        own.session,
        own.flag,
        own.measure,
        own.measured,
        own.ret,
        coalesce(carried.n_sessions, 0) + row_number() over so_far as n_sessions,
        coalesce(carried.squares, 0)
        + sum(if(own.is_compared, least(own.squared_return / own.usual, 25), 0)) over so_far as squares,
        coalesce(carried.ranges, 0)
        + sum(if(own.is_compared, least(own.measured / own.usual, 25), 0)) over so_far as ranges,
        coalesce(carried.n_usable, 0) as usable_before,
        coalesce(carried.cumulative, 0) as variance_before
    from leveled as own
    left join carried on own.symbol = carried.symbol
    where carried.session is null or own.session > carried.session
    window so_far as (partition by own.symbol order by own.session rows unbounded preceding)
),

-- A sum over the last 1,000 sessions is the running sum less that of 1,000 sessions ago.
past as (
    select
        kept.symbol,
        kept.n_sessions,
        kept.squares,
        kept.ranges
    from kept
    semi join summed on kept.symbol = summed.symbol and kept.n_sessions = summed.n_sessions - 1000
    union all
    select
        symbol,
        n_sessions,
        squares,
        ranges
    from summed
),

scaled as (
    select
        summed.*,
        (50 + summed.squares - coalesce(past.squares, 0)) / (50 + summed.ranges - coalesce(past.ranges, 0)) as ratio,
        summed.measured * if(summed.measure = 'rv_range', greatest(round(ratio, 3), 1), 1) as variance
    from summed
    left join past on summed.symbol = past.symbol and summed.n_sessions - 1000 = past.n_sessions
)

select
    symbol,
    session,
    measure as target,
    variance,
    ret,
    coalesce(flag is null and variance > 0, false) as is_usable,
    (usable_before + sum(internal.one_if(is_usable)) over so_far)::integer as n_usable,
    variance_before + sum(if(is_usable, variance, 0)) over so_far as cumulative,
    n_sessions,
    squares,
    ranges
from scaled
window so_far as (partition by symbol order by session rows unbounded preceding)
