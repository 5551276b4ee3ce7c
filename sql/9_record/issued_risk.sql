-- Each symbol's latest value at risk and expected shortfall as they were published, at every level. Rows are only
-- added.
--
-- kind: record
-- settles: yes
-- grain: symbol, model, origin, horizon, level, publish_id
-- also: risk
--
-- issued_at: When it was published.
-- publish_id: The number of the publish, in `publishes`.

create table issued_risk (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    level double,
    value_at_risk double,
    expected_shortfall double,
    target_session date,
    is_simulated boolean,
    short_value_at_risk double,
    short_expected_shortfall double,
    issued_at timestamptz,
    publish_id integer
)
