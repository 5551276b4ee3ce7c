-- Facts about this database itself, in one row.
--
-- kind: input
--
-- format: Version of the stored format.
-- home: The folder that the paths of bulk files point into.
-- definitions: Fingerprint of the SQL files from which the relations were defined.
-- settings_run: Digest of the settings, the plugins and the release of the last run.
-- is_settled: Whether the old rows of the daily tables lie in files beside the database.
-- stays_whole: Whether the home was made in format 1, and so settles only once its settings ask for it.
-- release: The release of volhouse that last defined the relations.

create table store (
    format integer,
    home varchar,
    definitions varchar,
    settings_run varchar,
    is_settled boolean,
    stays_whole boolean,
    release varchar
)
