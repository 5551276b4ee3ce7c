-- The forecast over the sessions in `asked`: by the default model, a named $model, or `all`. That of `house` comes from
-- its term structure. Other models, intervals and the value at risk exist only at the stored horizons.

with inside as (
    select ahead.*
    from term_structure as ahead
    inner join asked on ahead.symbol = asked.symbol and ahead.origin = asked.origin and ahead.horizon <= asked.horizon
    where asked.horizon <= asked.longest
),

kinds as (
    select
        symbol,
        trim(unnest(string_split(events, ','))) as kind
    from inside
),

listed as (
    select
        symbol,
        array_to_string(list_sort(list(distinct kind)), ', ') as events
    from kinds
    group by symbol
),

curves as (
    select
        symbol,
        model,
        origin,
        max(horizon) as horizon,
        max(session) as target_session,
        arg_max(cumulative, horizon) as variance,
        arg_max(volatility, horizon) as volatility,
        coalesce(sum(event_variance), 0) as event_variance
    from inside
    group by symbol, model, origin
),

stored as (
    select latest.* from latest_forecasts as latest
    semi join asked on latest.symbol = asked.symbol and latest.horizon = asked.horizon
),

joined as (
    select
        coalesce(curves.symbol, stored.symbol) as symbol,
        coalesce(curves.model, stored.model) as model,
        coalesce(curves.origin, stored.origin) as origin,
        coalesce(curves.horizon, stored.horizon) as horizon,
        coalesce(curves.target_session, stored.target_session) as target_session,
        coalesce(stored.variance, curves.variance) as variance,
        coalesce(stored.volatility, curves.volatility) as volatility,
        sqrt(coalesce(stored.variance, curves.variance)) as move,
        listed.events,
        curves.event_variance,
        curves.volatility * sqrt(1 - curves.event_variance / curves.variance) as volatility_without_events,
        stored.rank,
        stored.volatility_low,
        stored.volatility_high,
        stored.value_at_risk,
        stored.expected_shortfall,
        stored.short_value_at_risk,
        stored.short_expected_shortfall,
        coalesce(stored.is_default, true) as is_default
    from curves
    left join listed on curves.symbol = listed.symbol
    full join stored on curves.symbol = stored.symbol and curves.model = stored.model
)

select * exclude (is_default)
from joined
where coalesce($model::varchar in ('all', model), is_default)
order by symbol, rank, model
