-- The settings that SQL reads, in one row. They are copied from volhouse.toml.
--
-- kind: input
--
-- grid_minutes: Length of a bin, in minutes.
-- target: The measure that daily models forecast, unless `instruments` names another.
-- min_coverage: Share of its hours that a session's data must span.
-- outage_minutes: Shortest silence that can be an outage, in minutes.

create table settings (grid_minutes integer, target varchar, min_coverage double, outage_minutes integer)
