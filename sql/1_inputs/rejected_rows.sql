-- The rows that were left out of a load, because they could not be read or their date lies far from all the others.
--
-- kind: input
--
-- load_id: The load.
-- source: Path of the file, or `DataFrame`.
-- line: Line of a text file, or else the row, from 1.
-- reason: What is wrong with it.
-- text: The row as it was given. A row with a stray date is shown as it was parsed.

create table rejected_rows (load_id integer, source varchar, line bigint, reason varchar, text varchar)
