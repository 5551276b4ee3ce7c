-- The forecasts as they were published. Whenever a command publishes, it adds the rows of `latest_forecasts` that are
-- new or have changed. No row is ever changed or removed.
--
-- kind: record
-- settles: yes
-- grain: symbol, model, origin, horizon, publish_id
-- also: forecasts
-- reads: latest_forecasts
--
-- issued_at: When it was published.
-- publish_id: The number of the publish, in `publishes`.
-- volatility: The forecast volatility, in percent a year.
-- rank: The model's place in `scores` at that time.
-- volatility_low: Lower bound of the volatility's widest prediction interval, in percent a year.
-- volatility_high: Upper bound of that interval, in percent a year.
-- value_at_risk: The 1% value at risk over the `horizon` sessions, in percent, as in `risk`.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded, in percent.
-- short_value_at_risk: The 1% value at risk of a short position, in percent.
-- short_expected_shortfall: The mean rise when `short_value_at_risk` is exceeded, in percent.

create table issued_forecasts (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    variance double,
    target_session date,
    is_guarded boolean,
    event_variance double,
    issued_at timestamptz,
    publish_id integer,
    volatility double,
    rank integer,
    volatility_low double,
    volatility_high double,
    value_at_risk double,
    expected_shortfall double,
    short_value_at_risk double,
    short_expected_shortfall double
)
