-- Each prediction interval of $symbols by $model.

select
    coalesce(list_position($symbols, symbol), 0) as owner,
    origin as day,
    horizon,
    level,
    lower,
    upper
from prediction_intervals
where symbol between $first and $last and model = $model
