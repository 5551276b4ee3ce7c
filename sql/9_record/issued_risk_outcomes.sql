-- Each value at risk as it was first issued, beside the loss that followed by today's data. To test them, read
-- `from backtests_of('issued_risk_outcomes')`.
--
-- kind: view
-- grain: symbol, model, origin, horizon, level
-- also: risk_outcomes, issued_risk

with firsts as (
    select * from issued_risk
    qualify publish_id = min(publish_id) over (partition by symbol, model, origin, horizon, level)
)

select
    firsts.*,
    if(later.n_returns - earlier.n_returns = firsts.horizon, earlier.cumulative - later.cumulative, null) as loss,
    loss is not null and earlier.n_returns % firsts.horizon = 0 as is_tested,
    case
        when loss is not null then 'known'
        when firsts.target_session <= latest.last_session then 'gap'
        else 'pending'
    end as status
from firsts
left join session_returns as earlier on firsts.symbol = earlier.symbol and firsts.origin = earlier.session
left join session_returns as later on firsts.symbol = later.symbol and firsts.target_session = later.session
left join last_sessions as latest on firsts.symbol = latest.symbol
