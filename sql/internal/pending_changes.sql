-- Loads, undone loads and corporate actions whose effect is not known yet. Once a run finds that they changed a
-- session with issued figures, they go to `input_changes`. So a file that repeats what is stored is no cause.
--
-- kind: input
--
-- symbol: The instrument.
-- session: The first session that the change can bear on.
-- kind: `load`, `undo` or `actions`.
-- load_id: The load.
-- cause: The change, in words.

create table pending_changes (symbol varchar, session date, kind varchar, load_id integer, cause varchar)
