-- The calendars in use.
--
-- kind: input
-- grain: name
--
-- name: An exchange's code in the library exchange-calendars, 24/7, FX, or a name from the settings. A symbol that has
--     only daily tables may have its own calendar, named `dates of` and the symbol.
-- timezone: Its time zone, in which timestamps without one are read.
-- sessions_per_year: The factor that annualizes a daily variance: 252, or 365 for a market open at weekends.
-- first_year: First year of its symbols' data.
-- last_year: Last year of its symbols' data.
-- definition: A hash of the settings and holiday rules from which its sessions were built.
-- follows: For a symbol's own calendar, the schedule that supplies its future sessions and fills its long gaps: the
--     exchange that its dates match, 24/7, or weekdays. Null for other calendars.

create table calendars (
    name varchar,
    timezone varchar,
    sessions_per_year integer,
    first_year integer,
    last_year integer,
    definition varchar,
    follows varchar
)
