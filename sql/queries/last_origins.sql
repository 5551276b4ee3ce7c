-- For each symbol of `scope`, a model's last origin before the stale sessions.

select
    scope.symbol,
    coalesce(max(forecasts.origin), $beginning) as origin
from scope
left join forecasts on scope.symbol = forecasts.symbol and forecasts.model = $model and scope.since > forecasts.origin
group by scope.symbol
order by scope.symbol
