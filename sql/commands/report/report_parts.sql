-- The parts of each shown forecast of `house`, at its shortest horizon.

select
    parts.symbol,
    parts.horizon,
    list(parts.part order by parts.position) as parts,
    list(parts.volatility order by parts.position) as volatility,
    list(parts.change order by parts.position) as change
from explanations as parts
semi join shown on parts.symbol = shown.symbol and parts.model = shown.model and parts.origin = shown.origin
group by parts.symbol, parts.horizon
qualify parts.horizon = min(parts.horizon) over (partition by parts.symbol)
