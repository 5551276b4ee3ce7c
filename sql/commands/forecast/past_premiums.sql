-- The premiums of $implied over the forecasts of $symbol that $model made before $origin, in one row.

select
    $symbol::varchar as symbol,
    $model::varchar as model,
    any_value(horizon) as horizon,
    median(n_sessions)::integer as usual_sessions,
    list(premium) filter (premium is not null) as premiums,
    avg(premium) as mean_premium,
    avg(realized_premium) as mean_realized_premium,
    count(premium) as n_premiums,
    count(realized_premium) as n_realized_premiums
from volatility_premium($symbol, $implied, days := $days, of_model := $model)
where origin < $origin
