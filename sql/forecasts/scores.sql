-- Mean losses of each model, on the origins at which every model of that symbol and horizon has a forecast.
--
-- kind: table
-- refresh: symbol
-- grain: symbol, model, horizon
--
-- symbol: The instrument.
-- model: The model.
-- horizon: Number of sessions forecast.
-- rank: Place among the symbol's models at this horizon by `qlike`; 1 is the best.
-- n: Number of forecasts scored.
-- qlike: Mean of a/f - ln(a/f) - 1, for actual a and forecast f. It has no unit.
-- mse: Mean of (a - f) squared, in percent to the fourth.
-- n_gaps: Number of forecasts left out because their sessions include a missing or flagged one.
-- first_origin: First origin scored.
-- last_origin: Last origin scored.

with past as (
    select
        symbol,
        model,
        horizon,
        origin,
        variance,
        actual
    from outcomes
    where status != 'pending'
),

compared as (
    select
        symbol,
        horizon,
        count(distinct model) as n_models
    from past
    group by symbol, horizon
),

common as (
    select
        past.symbol,
        past.horizon,
        past.origin
    from past
    inner join compared on past.symbol = compared.symbol and past.horizon = compared.horizon
    group by past.symbol, past.horizon, past.origin
    having count(*) = any_value(compared.n_models)
),

means as (
    select
        past.symbol,
        past.model,
        past.horizon,
        count(past.actual)::integer as n,
        avg(qlike(past.actual, past.variance)) as qlike,
        avg((past.actual - past.variance) * (past.actual - past.variance)) as mse,
        (count(*) - count(past.actual))::integer as n_gaps,
        min(past.origin) filter (past.actual is not null) as first_origin,
        max(past.origin) filter (past.actual is not null) as last_origin
    from past
    inner join common on past.symbol = common.symbol and past.horizon = common.horizon and past.origin = common.origin
    group by past.symbol, past.model, past.horizon
)

select
    symbol,
    model,
    horizon,
    -- Rounded, since the last digits of a parallel sum vary and equal forecasts must tie.
    (rank() over (partition by symbol, horizon order by round(qlike, 12)))::integer as rank,
    n,
    qlike,
    mse,
    n_gaps,
    first_origin,
    last_origin
from means
where n > 0
order by symbol, horizon, rank, model
