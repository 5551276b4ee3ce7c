-- The latest risk of each basket and book as it was published, in percent. Rows are only added.
--
-- kind: record
-- settles: yes
-- grain: basket, origin, horizon, level, publish_id
-- also: portfolio_forecasts
-- reads: portfolio_risk, basket_digests
--
-- level: The chance of a larger loss, such as 0.01.
-- value_at_risk: That loss, in percent of the portfolio's value.
-- expected_shortfall: The mean loss where it is exceeded, in percent.
-- positions_digest: Digest of the basket's rows in `baskets` at that time.
-- issued_at: When it was published.
-- publish_id: That publish, in `publishes`.

create table issued_portfolio_risk (
    basket varchar,
    origin date,
    horizon integer,
    level double,
    value_at_risk double,
    expected_shortfall double,
    variance double,
    volatility double,
    capital double,
    currency varchar,
    positions_digest varchar,
    issued_at timestamptz,
    publish_id integer
)
