-- The holidays with which daily tables' dates have been compared. Working them out again would take a second.
--
-- kind: input
-- grain: name, first_year, last_year
--
-- name: The exchange, or another value of `calendars.follows`.
-- first_year: First year covered.
-- last_year: Last year covered.
-- definition: As in `calendars`.
-- weekdays: Whether it opens on each day of the week, from Monday.
-- holidays: The other days on which it is closed.

create table holiday_rules (
    name varchar,
    first_year integer,
    last_year integer,
    definition varchar,
    weekdays boolean[],
    holidays date[]
)
