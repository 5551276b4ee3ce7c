-- Each stored result that has been computed: a table that SQL fills, or a model's rows.
--
-- kind: input
-- grain: name
--
-- name: The relation, or `model:` and the model.
-- fingerprint: Digest of the logic and settings that it was computed with.
-- reads: The relations whose changes make it stale.

create table results (name varchar, fingerprint varchar, reads varchar[])
