-- The risk of each stored book or basket in percent, as it was published. Rows are only added.
--
-- kind: record
-- settles: yes
-- grain: basket, origin, horizon, level, publish_id
-- also: portfolio_forecasts
-- reads: portfolio_risk, basket_digests
--
-- level: The chance that the loss exceeds the value at risk, such as 0.01.
-- value_at_risk: The loss that is exceeded with the chance `level`, in percent of the portfolio's value.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded, in percent.
-- positions_digest: A hash of the basket's rows in `baskets` at that time. It changes when the positions do.
-- issued_at: When it was published.
-- publish_id: The number of the publish, in `publishes`.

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
