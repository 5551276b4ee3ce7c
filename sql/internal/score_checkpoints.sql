-- The sums behind `scores` for each symbol's older forecasts, so that a run adds only the recent ones.
--
-- kind: result
-- grain: symbol
--
-- symbol: The instrument.
-- session: The last one on which the sums depend. A change up to it deletes the row.
-- start: The first origin that is not in the sums.
-- behind: The models that were left out, since runs had left them behind.
-- horizons: For each set of sums, its horizon.
-- models: And its model.
-- sums: The sets, one after another.

create table score_checkpoints (
    symbol varchar,
    session date,
    start date,
    behind varchar[],
    horizons integer[],
    models varchar[],
    sums double[]
)
