-- Each build step that is in use.
--
-- kind: input
-- grain: name
--
-- name: The step. That of a SQL file is its relation, and that of a model is `model:` and the model.
-- fingerprint: Digest of the version and the settings that it was computed with.
-- reads: The relations whose changes make it stale.
-- makes: The relations that it fills.
-- grain: What it computes together: `symbol`, `basket` or `market`.
-- follows: Symbols on which its rows of every symbol depend.
-- failure: Why its code failed when it last had work. Null if it did not.
-- timed_rows: Rows of input in its latest long runs, from which the time of the next is estimated.
-- timed_seconds: How long those took.

create table results (
    name varchar,
    fingerprint varchar,
    reads varchar[],
    makes varchar[],
    grain varchar,
    follows varchar[],
    failure varchar,
    timed_rows double,
    timed_seconds double
)
