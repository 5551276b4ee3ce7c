-- Delete the sessions of calendars that are gone, and the patterns that no year has.

delete from internal.calendar_sessions
where calendar not in (select calendars.name from calendars);

delete from internal.own_years
where calendar not in (select calendars.name from calendars);

delete from internal.year_sessions
where pattern not in (select own_years.pattern from internal.own_years);
