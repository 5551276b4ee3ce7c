-- Each forecast beside what happened.
--
-- kind: view
-- grain: symbol, model, origin, horizon
-- reads: forecasts
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close the forecast was made.
-- horizon: Number of sessions forecast.
-- target_session: The last of those sessions.
-- variance: The forecast, in percent squared.
-- actual: The target summed over the same sessions, in percent squared. Null unless `status` is `known`.
-- status: `known`; `pending` while the sessions lie ahead; `gap` if one of them is missing or flagged.

select
    symbol,
    model,
    origin,
    horizon,
    target_session,
    variance,
    actual,
    status
from internal.with_actuals('forecasts')
