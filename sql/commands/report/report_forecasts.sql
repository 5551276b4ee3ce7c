-- Every forecast of $symbols at $horizon. `entrant` is the place in $models.

select
    coalesce(list_position($symbols, symbol), 0) as owner,
    coalesce(list_position($models, model), 0) as entrant,
    origin as day,
    target_session as target,
    variance
from forecasts
where symbol between $first and $last and horizon = $horizon
