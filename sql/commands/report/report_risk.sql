-- Each value at risk of $symbols by $model.

select
    coalesce(list_position($symbols, symbol), 0) as owner,
    origin as day,
    target_session as target,
    horizon,
    level,
    value_at_risk,
    expected_shortfall
from risk
where symbol between $first and $last and model = $model
