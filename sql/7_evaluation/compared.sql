-- The past forecasts at the origins where every model of that symbol and horizon has one. All evaluation reads this.
-- A model that later runs have left behind is not among them until it has caught up.
--
-- kind: view
-- grain: symbol, model, origin, horizon
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close the forecast was made.
-- horizon: Number of sessions forecast.
-- target_session: The last of those sessions.
-- variance: The forecast, in percent squared.
-- actual: The target summed over the same sessions, in percent squared. Null if one of them is missing or flagged.

with reaches as (
    select
        symbol,
        model,
        max(origin) < max(max(origin)) over (partition by symbol) as ends_early
    from forecasts
    group by symbol, model
),

behind as materialized (
    select reaches.* from reaches
    semi join internal.stale on reaches.symbol = stale.symbol and 'model:' || reaches.model = stale.result
    where reaches.ends_early
),

past as not materialized (  -- noqa: ST03
    select forecasts.*
    from forecasts
    inner join last_sessions as latest
        on forecasts.symbol = latest.symbol and forecasts.target_session <= latest.last_session
    anti join behind on forecasts.symbol = behind.symbol and forecasts.model = behind.model
)

select
    outcomes.symbol,
    outcomes.model,
    outcomes.origin,
    outcomes.horizon,
    outcomes.target_session,
    outcomes.variance,
    outcomes.actual
from outcomes
anti join behind on outcomes.symbol = behind.symbol and outcomes.model = behind.model
semi join internal.common_origins('past') as common
    on outcomes.symbol = common.symbol and outcomes.horizon = common.horizon and outcomes.origin = common.origin
