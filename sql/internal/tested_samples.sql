-- The sample behind each symbol's `model_tests` and `diagnostics`.
--
-- kind: result
-- grain: symbol
--
-- symbol: The instrument.
-- as_of: Its last session.
-- n_usable: Its usable sessions.
-- behind: The models that were left out, since runs had left them behind.

create table tested_samples (symbol varchar, as_of date, n_usable integer, behind varchar[])
