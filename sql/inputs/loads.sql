-- What was ingested, and from where.
--
-- kind: input
-- grain: load_id
--
-- load_id: Number of the load, in order.
-- source: Path of the file, or `DataFrame`.
-- kind: `trades` or `bars`.
-- n_rows: Rows read.
-- loaded_at: When it was loaded.
-- checksum: Digest of the file and of the options with which it was read. Null for a DataFrame.

create table loads (
    load_id integer,
    source varchar,
    kind varchar,
    n_rows bigint,
    loaded_at timestamptz,
    checksum varchar
)
