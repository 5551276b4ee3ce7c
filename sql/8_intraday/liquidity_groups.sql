-- The groups of symbols to which the intraday model `liquid` is fitted, at each refit. There are up to 50 groups of
-- equal size, each with 20 symbols or more, or else one group for each exchange. A symbol uses the whole market's
-- estimates if it lacks the measure of liquidity, or if its group has fewer members than the setting `smallest_group`.
--
-- kind: result
-- grain: symbol, origin
--
-- symbol: The instrument.
-- origin: Last session of the window.
-- measure: `trades`, `turnover`, `zero_returns`, `market_cap` or `exchange`. By default, the first that nine symbols
--     in ten have.
-- value: Trades or turnover a session, the share of zero returns, or the market value. Null for `exchange`.
-- place: Order by liquidity, from 1 for the least liquid.
-- group_name: `liquidity 01` for the least liquid and so on, `exchange: ` and its name, or `market`.

-- It takes one refit of a market, whose window runs from $first to $last.
with members as (
    select
        past.symbol,
        any_value(instruments.exchange) as exchange,
        any_value(instruments.market_cap) as market_cap,
        nullif(avg(past.n_trades), 0) as trades,
        nullif(avg(past.turnover), 0) as turnover,
        1 - sum(past.n_moves) / sum(past.n_bins) as zero_returns
    from bin_sessions as past
    inner join instruments on past.symbol = instruments.symbol
    where
        instruments.calendar = $calendar
        and past.session between $first::date and $last::date
        and past.symbol in (
            select factors.symbol from diurnal_factors as factors
            where factors.origin = $last::date
        )
    group by past.symbol
),

measured as (
    select
        symbol,
        exchange,
        zero_returns,
        case
            when $measure != 'auto' then $measure
            when count(trades) over () >= 0.9 * count(*) over () then 'trades'
            when count(turnover) over () >= 0.9 * count(*) over () then 'turnover'
            else 'zero_returns'
        end as measure,
        case measure
            when 'trades' then trades
            when 'turnover' then turnover
            when 'zero_returns' then zero_returns
            when 'market_cap' then market_cap
        end as value
    from members
),

ranked as (
    select
        *,
        count(value) over () as n_known,
        row_number() over (
            order by if(measure in ('zero_returns', 'exchange'), -zero_returns, value) nulls last, symbol
        ) as place,
        case
            when measure = 'exchange' then 'exchange: ' || exchange
            when value is not null
                then printf('liquidity %02d', 1 + (place - 1) * greatest(least(n_known // 20, 50), 1) // n_known)
        end as name
    from measured
)

select
    symbol,
    $last::date as origin,
    measure::varchar as measure,
    value,
    place::integer as place,
    if(count(name) over (partition by name) >= $smallest, name, 'market') as group_name
from ranked
