-- The latest forecasts of some symbols, with each one's best model at the shortest horizon first.

select
    symbol,
    model,
    origin,
    horizon,
    target_session,
    variance,
    volatility,
    rank
from latest_forecasts
where symbol in (select unnest($symbols::varchar[])) and model = coalesce($model, model)
order by symbol, arg_min(rank, horizon) over (partition by symbol, model), model, horizon
