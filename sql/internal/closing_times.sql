-- When each market closes that a daily table's dates can follow. Its sessions have no hours of their own.
--
-- kind: view
-- grain: follows
--
-- follows: As in `calendars`.
-- timezone: The market's time zone.
-- close: The local time of its usual close.

select
    markets.follows,
    markets.timezone,
    markets.close::time as close
from (
    values
    ('XNYS', 'America/New_York', '16:00'),
    ('XLON', 'Europe/London', '16:30'),
    ('XETR', 'Europe/Berlin', '17:30'),
    ('XPAR', 'Europe/Paris', '17:30'),
    ('XTKS', 'Asia/Tokyo', '15:30'),
    ('XHKG', 'Asia/Hong_Kong', '16:00'),
    ('XSHG', 'Asia/Shanghai', '15:00'),
    ('XBOM', 'Asia/Kolkata', '15:30'),
    ('XTSE', 'America/Toronto', '16:00'),
    ('XASX', 'Australia/Sydney', '16:00'),
    ('XSWX', 'Europe/Zurich', '17:30'),
    ('XSTO', 'Europe/Stockholm', '17:30'),
    ('XMIL', 'Europe/Rome', '17:30'),
    ('BVMF', 'America/Sao_Paulo', '18:00'),
    ('XMEX', 'America/Mexico_City', '15:00'),
    ('XJSE', 'Africa/Johannesburg', '17:00'),
    ('XSES', 'Asia/Singapore', '17:00'),
    ('XTAI', 'Asia/Taipei', '13:30'),
    ('XSAU', 'Asia/Riyadh', '15:00'),
    ('XKRX', 'Asia/Seoul', '15:30'),
    ('24/7', 'UTC', '24:00')
) as markets (follows, timezone, close)
