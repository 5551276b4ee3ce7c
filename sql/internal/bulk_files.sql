-- The bulk files that make up each large relation.
--
-- kind: input
-- grain: file
--
-- number: Order of writing.
-- file: Name in the folder bulk/.
-- relation: The relation whose rows it holds, or `lost` for a damaged file whose loads await repair. A damaged
--     file of the record has `aside:` before its relation.
-- n_rows: Number of rows.
-- n_cut: Of a file of settled rows, the number that `cuts` leaves out. Null for other files, like the two below.
-- last_date: Its last date.
-- columns: Its columns, quoted.

create table bulk_files (
    number bigint,
    file varchar,
    relation varchar,
    n_rows bigint,
    n_cut bigint,
    last_date date,
    columns varchar[]
)
