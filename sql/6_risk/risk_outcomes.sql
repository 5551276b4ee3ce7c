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
    risk.* exclude (short_value_at_risk, short_expected_shortfall),  -- noqa: RF02
    if(later.n_returns - earlier.n_returns = risk.horizon, earlier.cumulative - later.cumulative, null) as loss,
    loss is not null and earlier.n_returns % risk.horizon = 0 as is_tested,
    case
        when loss is not null then 'known'
        when risk.target_session <= latest.last_session then 'gap'
        else 'pending'
    end as status,
    risk.short_value_at_risk,
    risk.short_expected_shortfall
from risk
inner join session_returns as earlier on risk.symbol = earlier.symbol and risk.origin = earlier.session
left join session_returns as later on risk.symbol = later.symbol and risk.target_session = later.session
left join last_sessions as latest on risk.symbol = latest.symbol
