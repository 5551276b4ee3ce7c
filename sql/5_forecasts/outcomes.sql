-- Each forecast beside the variance that followed.
--
-- kind: view
-- grain: symbol, model, origin, horizon
-- reads: forecasts
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close the forecast was made.
-- horizon: Number of sessions forecast.
-- target_session: The last session that the forecast covers.
-- variance: The forecast variance, summed over the `horizon` sessions, in percent squared.
-- actual: The measured variance of the same sessions, in percent squared. Null unless `status` is `known`.
-- status: `known` if the outcome has been measured, `pending` if its sessions are still to come, or `gap` if one of
--     them is missing or flagged.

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
