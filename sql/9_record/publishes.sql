-- Each time that a command published results and added to the record of issued figures. The hashes identify the data
-- and the settings behind those figures.
--
-- kind: record
-- grain: publish_id
-- reads: loads, settings
--
-- publish_id: Its number, in order.
-- issued_at: When it was published.
-- last_load_id: The latest load by then. `loads` says which had been undone.
-- loads_digest: A hash of the numbers and times of the loads that had not been undone.
-- settings_digest: A hash of the settings, the plugins and the release with which the figures were computed.
-- settings: Those settings that can change a result, as JSON. Null if an earlier volhouse computed the figures.
-- release: The version of volhouse. Null if an earlier volhouse computed the figures.
-- last_origin: The latest origin in the record by then.

create table publishes (
    publish_id integer,
    issued_at timestamptz,
    last_load_id integer,
    loads_digest varchar,
    settings_digest varchar,
    settings varchar,
    release varchar,
    last_origin date
)
