-- The settled results that have been deleted. Their files keep them, and the views leave them out.
--
-- kind: input
--
-- part: The `number` of the file in `bulk_files`.
-- symbol: The instrument.
-- model: The model, where the relation has one.
-- since: The first date that is left out.

create table cuts (part integer, symbol varchar, model varchar, since date)
