-- How many rows the long daily tables hold of each symbol, so that a summary need not read them. A symbol's last two
-- months have rows of their own if they are recent, and all earlier months share one.
--
-- kind: result
-- grain: symbol, source, model, status, origin
--
-- symbol: The instrument.
-- source: The table: `realized`, `daily_series`, `fits` or `forecasts`.
-- model: The model, where the table has one.
-- status: `flagged` for such a session of `realized`, the target of `daily_series`, the status of a fit, or `guarded`
--     for such a forecast. Else null.
-- origin: The first day of the month, or 1800-01-01 for the earlier months.
-- n_rows: Number of rows.
-- first_date: The date of the first.
-- last_date: The date of the last.
-- last_intraday: Of `realized`, the last session that was measured from intraday prices.
-- reason: Of fits that are not `ok`, the last one's reason.
-- n_obs: And its number of sessions.

create table tallies (
    symbol varchar,
    source varchar,
    model varchar,
    status varchar,
    origin date,
    n_rows bigint,
    first_date date,
    last_date date,
    last_intraday date,
    reason varchar,
    n_obs integer
)
