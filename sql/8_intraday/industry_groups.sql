-- The groups of symbols to which the intraday model `indust` is fitted, at each refit. Symbols whose industry is
-- unknown, or has fewer members than the setting `smallest_group`, are pooled by sector. If that pool is also too
-- small, they use the estimates of the whole market.
--
-- kind: result
-- grain: symbol, origin
--
-- symbol: The instrument.
-- origin: Last session of the window.
-- group_name: `industry: ` or `sector: ` and its name, or `market`.

-- It takes a market's refit at $last.
with members as (
    select
        instruments.symbol,
        instruments.industry,
        instruments.sector,
        count(instruments.industry) over (partition by instruments.industry) >= $smallest as is_large
    from instruments
    semi join diurnal_factors as factors on instruments.symbol = factors.symbol and factors.origin = $last::date
    where instruments.calendar = $calendar
)

select
    symbol,
    $last::date as origin,
    case
        when is_large then 'industry: ' || industry
        when count(sector) over (partition by sector, is_large) >= $smallest then 'sector: ' || sector
        else 'market'
    end as group_name
from members
