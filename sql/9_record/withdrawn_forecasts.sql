-- When an issued forecast ceased to be the latest and none took its place, as when its model was dropped or fell
-- behind, or its symbol lost its data. Rows are only added.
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
-- publish_id: That publish, in `publishes`.

create table withdrawn_forecasts (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    issued_at timestamptz,
    publish_id integer
)
