-- The models that have a forecast at each symbol's last origin. The caller narrows `forecasts`.

with reaches as (
    select
        symbol,
        model,
        max(origin) = max(max(origin)) over (partition by symbol) as is_latest
    from forecasts
    group by symbol, model
)

select
    symbol,
    list(model) as models
from reaches
where is_latest
group by symbol
