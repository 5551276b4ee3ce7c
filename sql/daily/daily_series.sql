-- What the daily models see, and are scored on: each symbol's target and the return that matches it, for every
-- finished session that has data.
--
-- kind: table
-- refresh: history
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- target: Name of the measure that is forecast.
-- variance: Its value, in percent squared.
-- ret: Log return in percent: open to close if the target covers only the trading hours, else close to close.
-- is_usable: Whether the session is unflagged, and has a return and a positive variance. Lags skip the others.
-- n_usable: Number of usable sessions up to and including this one.
-- cumulative: Their summed variance, in percent squared.

with chosen as (
    select
        realized.symbol,
        realized.session,
        realized.flag,
        coalesce(instruments.target, settings.target) as measure,
        case measure
            when 'rv' then realized.rv
            when 'rv_total' then realized.rv_total
            when 'rv_scaled' then realized.rv_scaled
        end as variance,
        if(measure in ('rv_total', 'rv_scaled'), returns.close_to_close, returns.open_to_close) as ret
    from realized
    inner join daily_returns as returns on realized.symbol = returns.symbol and realized.session = returns.session
    inner join instruments on realized.symbol = instruments.symbol
    cross join settings
    where realized.flag is distinct from 'unfinished'
)

select
    symbol,
    session,
    measure as target,
    variance,
    ret,
    coalesce(flag is null and ret is not null and variance > 0, false) as is_usable,
    (count(*) filter (is_usable) over so_far)::integer as n_usable,
    sum(if(is_usable, variance, 0)) over so_far as cumulative
from chosen
window so_far as (partition by symbol order by session rows unbounded preceding)
