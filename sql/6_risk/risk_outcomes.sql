-- Each value at risk beside the loss that followed.
--
-- kind: view
-- grain: symbol, model, origin, horizon, level
-- also: risk
--
-- loss: Minus the log return over those sessions, in percent. Null while they lie ahead, or if one has no return.
-- is_tested: Whether backtests use the row: one origin in `horizon`, so that the losses do not overlap.
-- status: `known`; `pending` while the sessions lie ahead; `gap` if one of them has no return.

select
    * exclude (short_value_at_risk, short_expected_shortfall),
    short_value_at_risk,
    short_expected_shortfall
from internal.with_losses('risk')
