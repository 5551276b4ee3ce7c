-- The last figures that the record took in, so that a publish finds what is new without reading the record.
--
-- kind: input
-- grain: relation, owner, model, horizon, level
--
-- relation: The relation of the record.
-- owner: The symbol or the basket.
-- model: The model. Empty for a basket.
-- horizon: Number of sessions.
-- level: The level of a value at risk, or else 0.
-- origin: The session after whose close the figures were made.
-- figures: Their values.
-- labels: What else must agree for the figures to be the same.

create table last_issued (
    relation varchar,
    owner varchar,
    model varchar,
    horizon integer,
    level double,
    origin date,
    figures double[],
    labels varchar
)
