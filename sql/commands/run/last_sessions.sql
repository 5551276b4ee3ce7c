-- For each symbol of `scope`, a model's last origin before the stale sessions.

with kept as (
    select
        forecasts.symbol,
        max(forecasts.origin) as origin
    from forecasts
    inner join scope on forecasts.symbol = scope.symbol and forecasts.origin < scope.since
    where forecasts.model = $model
    group by forecasts.symbol
)

select
    scope.symbol,
    coalesce(kept.origin, $beginning) as origin
from scope
left join kept on scope.symbol = kept.symbol
order by scope.symbol
