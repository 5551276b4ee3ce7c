-- `hit_counts_of('risk_outcomes')`, which each run carries forward. `hit_tests_of` turns it into `risk_backtests`
-- without reading any history.
--
-- kind: result
-- grain: symbol, model, horizon, level
-- also: hit_counts_of
-- reads: risk_outcomes

create table hit_counts (
    symbol varchar,
    model varchar,
    horizon integer,
    level double,
    n bigint,
    exceedances bigint,
    n00 bigint,
    n01 bigint,
    n10 bigint,
    n11 bigint,
    recent_exceedances bigint,
    quantile_loss double,
    shortfall_loss double,
    shortfall_ratio double
)
