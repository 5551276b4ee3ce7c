-- The changes to data and settings that could alter figures already issued. `restatements` takes its causes from here.
-- Rows are only added.
--
-- kind: record
-- settles: yes
-- reads: loads, corporate_actions, events, instruments, settings
--
-- symbol: The instrument whose data changed. Null for all.
-- model: The model that changed. Null for all.
-- session: The first session that the change can affect.
-- kind: `load`, `undo`, `actions`, `events`, `instruments`, `calendar`, `settings` or `upgrade`.
-- load_id: The load that was added or undone.
-- cause: The change, in words.
-- issued_at: When it was published.
-- publish_id: The number of the publish, in `publishes`.

create table input_changes (
    symbol varchar,
    model varchar,
    session date,
    kind varchar,
    load_id integer,
    cause varchar,
    issued_at timestamptz,
    publish_id integer
)
