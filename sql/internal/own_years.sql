-- The years of each calendar that a symbol's daily tables bring. Years with the same sessions share their rows.
--
-- kind: input
-- grain: calendar, year
--
-- calendar: The calendar.
-- year: The year.
-- given: A bit for each day of the year, which is set if the symbol's daily tables have that date.
-- pattern: Its sessions in `year_sessions`.

create table own_years (calendar varchar, year integer, given blob, pattern bigint)
