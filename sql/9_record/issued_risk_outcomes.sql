-- Each value at risk as it was first issued, beside the loss that followed by today's data. To test them, read
-- `from backtests_of('issued_risk_outcomes')`.
--
-- kind: view
-- grain: symbol, model, origin, horizon, level
-- also: risk_outcomes, issued_risk

with firsts as (  -- noqa: ST03
    select * from issued_risk
    qualify publish_id = min(publish_id) over (partition by symbol, model, origin, horizon, level)
)

select * from internal.with_losses('firsts')
