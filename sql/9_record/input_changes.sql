-- The changes that could alter figures which had been issued. `restatements` takes its causes from them. Rows are only
-- added.
--
-- kind: record
-- settles: yes
-- reads: loads, corporate_actions, events, instruments, settings
--
-- symbol: The instrument whose data changed. Null for all.
-- model: The model that changed. Null for all.
-- session: The first session that the change can bear on.
-- kind: `load`, `undo`, `actions`, `events`, `instruments`, `calendar`, `settings` or `upgrade`.
-- load_id: The load that was added or undone.
-- cause: The change, in words.
-- issued_at: When it was published.
-- publish_id: That publish, in `publishes`.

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
