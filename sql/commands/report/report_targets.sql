-- The sessions on which the forecasts of $symbols by $model end.

select
    coalesce(list_position($symbols, symbol), 0) as owner,
    origin as day,
    target_session as target,
    horizon
from forecasts
where symbol between $first and $last and model = $model
