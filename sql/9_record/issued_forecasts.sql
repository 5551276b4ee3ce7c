-- Each latest forecast as it was published. A publish adds those that are new or have changed, and nothing changes or
-- removes a row.
--
-- kind: record
-- settles: yes
-- grain: symbol, model, origin, horizon, publish_id
-- also: forecasts
-- reads: latest_forecasts
--
-- issued_at: When it was published.
-- publish_id: That publish, in `publishes`.
-- volatility: The forecast as a standard deviation at an annual rate, in percent.
-- rank: The model's place in `scores` at that time.
-- volatility_low: Lower bound of the widest prediction interval, in the unit of `volatility`.
-- volatility_high: Its upper bound.
-- value_at_risk: At 1% over those sessions, in percent, as in `risk`.
-- expected_shortfall: At 1%, likewise.
-- short_value_at_risk: That of a short position, at 1%.
-- short_expected_shortfall: At 1%, likewise.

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
