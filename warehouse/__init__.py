"""Storage, settings, calendars, file readers, running the SQL and publishing."""
