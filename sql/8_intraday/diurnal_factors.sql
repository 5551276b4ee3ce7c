-- The diurnal component s of the intraday models: the usual pattern of variance through the day. It is each bin's mean
-- of r² / h over an estimation window, for the return r and the daily component h. It is used for the sessions after
-- `origin`. A symbol needs ten sessions in the window.
--
-- kind: result
-- grain: symbol, origin, bin
--
-- symbol: The instrument.
-- origin: Last session of the window.
-- bin: Number of the bin in its session, from 1.
-- n: Returns in the mean.
-- factor: The mean, which Engle and Sokalska's five models use. If the bin never moved, the shape of `shrunken` is
--     used, at the symbol's own level.
-- shrunken: The factor that `house_intraday` uses: 15% the symbol's own shape and 85% the market's median shape.

-- It takes a market's window from $first to $last. Where h is itself an average of the same returns, the symbols'
-- levels differ only by noise, so $pools_level takes the market's.
with means as (
    select
        binned.symbol,
        binned.bin,
        count(*) as n,
        avg(binned.ret * binned.ret / daily.variance) as own
    from internal.bin_rows as binned
    inner join daily_components as daily on binned.symbol = daily.symbol and binned.session = daily.session
    where binned.session between $first::date and $last::date and daily.session between $first::date and $last::date
    group by binned.symbol, binned.bin
),

levels as (
    select
        means.symbol,
        avg(means.own) as level
    from means
    inner join instruments on means.symbol = instruments.symbol
    where instruments.calendar = $calendar
    group by means.symbol
    having max(means.n) >= 10 and level > 0
),

medians as (
    select
        means.bin,
        median(means.own / levels.level) as shape
    from means
    inner join levels on means.symbol = levels.symbol
    group by means.bin
),

market as (
    select
        medians.bin,
        coalesce(medians.shape / nullif(avg(medians.shape) over (), 0), 1) as shape,
        (select median(levels.level) from levels) as level
    from medians
),

blended as (
    select
        levels.symbol,
        market.bin,
        coalesce(means.n, 0) as n,
        means.own,
        levels.level,
        if($pools_level, market.level, levels.level) as pooled_level,
        greatest(0.15 * coalesce(means.own / levels.level, market.shape) + 0.85 * market.shape, 0.05) as shape
    from levels
    cross join market
    left join means on levels.symbol = means.symbol and market.bin = means.bin
)

select
    symbol,
    $last::date as origin,
    bin,
    n::integer as n,
    if(own > 1e-6 * level, own, shape * level) as factor,
    shape * pooled_level as shrunken
from blended
order by symbol, bin
