-- Each file or DataFrame that was loaded. `volhouse undo` takes a load out again by its `load_id`.
--
-- kind: input
-- grain: load_id
--
-- load_id: Number of the load, in order.
-- source: Path of the file, or `DataFrame`.
-- kind: `trades`, `quotes`, `bars` or `daily`.
-- n_rows: Rows read.
-- n_rejected: Rows that could not be read, or whose date lies far from all the others. They are in `rejected_rows`.
-- notes: What was assumed in reading it.
-- loaded_at: When it was loaded.
-- checksum: A hash of the file and of the options with which it was read. Null for a DataFrame.
-- undone_at: When it was undone. Null if it has not been.

create table loads (
    load_id integer,
    source varchar,
    kind varchar,
    n_rows bigint,
    n_rejected bigint,
    notes varchar[],
    loaded_at timestamptz,
    checksum varchar,
    undone_at timestamptz
)
