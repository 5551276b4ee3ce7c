-- Each value at risk beside the loss that followed.
--
-- kind: view
-- grain: symbol, model, origin, horizon, level
-- also: risk
--
-- loss: The loss that followed, as minus the log return in percent. Null while its sessions are still to come, or if
--     one has no return.
-- is_tested: Whether backtests use the row. They take every `horizon`-th origin, so that the losses do not overlap.
-- status: `known` if the loss has been measured, `pending` if its sessions are still to come, or `gap` if one of them
--     has no return.

select
    * exclude (short_value_at_risk, short_expected_shortfall),
    short_value_at_risk,
    short_expected_shortfall
from internal.with_losses('risk')
