-- The bulk files that make up each large relation.
--
-- kind: input
-- grain: file
--
-- number: Order of writing.
-- file: Name in the folder bulk/.
-- relation: The relation whose rows it holds.
-- n_rows: Number of rows.

create table bulk_files (number bigint, file varchar, relation varchar, n_rows bigint)
