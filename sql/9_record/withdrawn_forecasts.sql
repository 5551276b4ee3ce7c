-- The issued forecasts that stopped being current without a newer one to replace them. This happens when a model is
-- dropped or no longer run, or when a symbol loses its data. Rows are only added.
--
-- kind: record
-- settles: yes
-- grain: symbol, model, horizon, publish_id
-- reads: latest_forecasts
--
-- symbol: The instrument.
-- model: The model.
-- origin: The origin of that forecast.
-- horizon: Number of sessions forecast.
-- issued_at: The time of the first publish without it.
-- publish_id: The number of the publish, in `publishes`.

create table withdrawn_forecasts (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    issued_at timestamptz,
    publish_id integer
)
