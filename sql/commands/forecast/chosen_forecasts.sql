-- The latest forecasts of some symbols: by the default model, a named one, or `all` with the best first.

select
    symbol,
    model,
    origin,
    horizon,
    target_session,
    variance,
    volatility,
    rank,
    volatility_low,
    volatility_high,
    columns('value_at_risk|expected_shortfall')  -- a home of format 1 that cannot be written has no short side
from latest_forecasts
where
    symbol in (select unnest($symbols::varchar[]))
    and coalesce($model::varchar in ('all', model), is_default)
order by symbol, arg_min(rank, horizon) over (partition by symbol, model), model, horizon
