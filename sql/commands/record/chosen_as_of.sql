-- As `chosen_forecasts`, from what stood at $moment, and perhaps at one $horizon alone.

with stood as (
    select
        *,
        -- A rank is that of its row's publish. So of two alike, the later one has overtaken the other.
        model = first_value(model) over (
            partition by symbol order by model != 'house' asc, horizon asc, rank asc, publish_id desc, model asc
        ) as is_default
    from forecasts_as_of($moment)
    where $symbols::varchar[] is null or symbol in (select unnest($symbols::varchar[]))
)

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
    value_at_risk,
    expected_shortfall,
    short_value_at_risk,
    short_expected_shortfall,
    issued_at
from stood
where coalesce($model::varchar in ('all', model), is_default) and coalesce(horizon = $horizon::integer, true)
order by symbol, arg_min(rank, horizon) over (partition by symbol, model), model, horizon
