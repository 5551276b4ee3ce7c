-- Backtests of each symbol's value at risk and expected shortfall: how often losses exceeded them, and whether chance
-- explains that.
--
-- kind: view
-- grain: symbol, model, horizon, level
-- also: backtests_of
-- reads: risk_outcomes

select * from backtests_of('risk_outcomes')
