-- Every cell of the tables of the last study of each name and symbol. Each table is also a view with the paper's
-- layout, such as `studies.martens_2`.
--
-- kind: input
-- grain: study, symbol, table_number, row_name, column_name
--
-- study: The study.
-- symbol: The instrument.
-- table_number: The paper's number for the table. Higher ones are ours, and the last tests the paper's findings.
-- title: What the table shows.
-- row_name: The row.
-- column_name: The column.
-- place: Order of the row in its table.
-- value: Our figure, in percent units.
-- published: The paper's figure. Null where it gives none that compares with ours.
-- published_for: The paper's market that it belongs to.

create table study_results (
    study varchar,
    symbol varchar,
    table_number integer,
    title varchar,
    row_name varchar,
    column_name varchar,
    place integer,
    value double,
    published double,
    published_for varchar
)
