-- The mean losses of the forecasts as they were first issued. Each model is scored on the origins at which it issued
-- one, so compare two only where those agree.
--
-- kind: view
-- grain: symbol, model, horizon
--
-- symbol: The instrument.
-- model: The model.
-- horizon: Number of sessions forecast.
-- n: Number of forecasts scored.
-- qlike: Mean of a/f - ln(a/f) - 1, for actual a and forecast f. It has no unit.
-- mse: Mean of (a - f) squared, in percent to the fourth.
-- mae: Mean of |a - f|, in percent squared.
-- n_gaps: Number of forecasts left out because their sessions include a missing or flagged one.
-- first_origin: First origin scored.
-- last_origin: Last origin scored.

with past as (  -- noqa: ST03
    select * from issued_outcomes
    where status != 'pending'
)

select
    symbol,
    model,
    horizon,
    n,
    qlike,
    mse,
    mae,
    n_gaps,
    first_origin,
    last_origin
from scores_of('past')
