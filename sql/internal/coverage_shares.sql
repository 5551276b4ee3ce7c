-- The rows of `interval_coverage`, which each run carries forward, for readers that must not read any history.
--
-- kind: result
-- grain: symbol, model, horizon, level
-- also: interval_coverage

create table coverage_shares (
    symbol varchar,
    model varchar,
    horizon integer,
    level double,
    n bigint,
    coverage double,
    below double,
    above double
)
