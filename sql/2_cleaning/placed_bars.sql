-- Each vendor's bar with its session, by the bar's last instant.
--
-- kind: view
--
-- symbol: The instrument.
-- session: The session that holds the bar, or follows its night.
-- ts: Start of the bar.
-- close: Last price.
-- volume: Quantity traded.
-- is_repeat: Whether a later line of the same file has this timestamp.
-- is_priced: Whether the close is above `min_price`.
-- place: `hours`, `break`, `after_close` or `before_open`.
-- is_closed_day: Whether it lies outside the session, on a date that has none.

with timed as (
    select
        *,
        epoch_us(ts) + seconds::bigint * 1000000 - 1 as at_us
    from vendor_bars
)

select
    timed.symbol,
    days.session,
    timed.ts,
    timed.close,
    timed.volume,
    timed.is_repeat,
    timed.close > settings.min_price as is_priced,
    case
        when is_in_hours(timed.at_us, days.open_us, days.pause_us, days.resume_us, days.last_us) then 'hours'
        when timed.at_us >= days.open_us then 'break'
        when timed.at_us - days.since_us < days.open_us - timed.at_us then 'after_close'
        else 'before_open'
    end as place,
    timed.at_us >= days.closed_from_us and timed.at_us < least(days.closed_until_us, days.open_us) as is_closed_day
from timed
inner join instruments on timed.symbol = instruments.symbol
inner join calendar_days as days on instruments.calendar = days.calendar and timed.at_us // 86400000000 = days.day
cross join settings
where timed.at_us between days.since_us and days.last_us
