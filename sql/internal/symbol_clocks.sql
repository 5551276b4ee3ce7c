-- What says when each symbol's sessions end. Many symbols share one clock.
--
-- kind: view
-- grain: symbol
--
-- symbol: The instrument.
-- calendar: Its calendar.
-- clock: That calendar, if it has trading hours. For a daily table's own dates, `like` and the market that they follow.
-- timezone: The market's time zone. Null for a daily table that follows no known market.
-- usual_close: For a daily table's own dates, the local time at which that market closes. Else null.

with followed as (
    select
        instruments.symbol,
        instruments.calendar,
        calendars.timezone,
        -- Cboe publishes its indices on holidays too, so their dates do not show that they close in New York.
        if(calendars.follows is not null and internal.is_cboe_name(instruments.symbol), 'XNYS', calendars.follows)
            as follows
    from instruments
    inner join calendars on instruments.calendar = calendars.name
)

select
    followed.symbol,
    followed.calendar,
    coalesce('like ' || followed.follows, followed.calendar) as clock,
    if(followed.follows is null, followed.timezone, closing_times.timezone) as timezone,
    closing_times.close as usual_close
from followed
left join internal.closing_times on followed.follows = closing_times.follows
