-- Backtests of the value at risk of each stored book or basket. The column `symbol` holds its name, and `model` is
-- always `covariance`.
--
-- kind: view
-- grain: symbol, model, horizon, level
-- also: backtests_of

with portfolios as (  -- noqa: ST03
    select
        *,
        basket as symbol,
        'covariance' as model
    from portfolio_risk
)

select * from backtests_of('portfolios')
