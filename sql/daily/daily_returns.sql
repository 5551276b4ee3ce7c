-- Each session's returns. A move across a missing session, or from data that stopped long before the close, is no
-- overnight return, so it is null.
--
-- kind: table
-- refresh: history
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- overnight: Log return from the previous session's last price to this one's first, in percent.
-- open_to_close: Log return from the first price to the last, in percent.
-- close_to_close: The sum of the two, in percent.

with closes as (
    select
        spans.symbol,
        spans.session,
        spans.close
    from session_spans as spans
    inner join session_flags as flags on spans.symbol = flags.symbol and spans.session = flags.session
    where flags.has_close
)

select
    today.symbol,
    today.session,
    log_return(closes.close, today.open) as overnight,
    log_return(today.open, today.close) as open_to_close,
    log_return(closes.close, today.close) as close_to_close
from session_spans as today
inner join instruments on today.symbol = instruments.symbol
inner join sessions on instruments.calendar = sessions.calendar and today.session = sessions.session
left join closes on today.symbol = closes.symbol and sessions.previous_session = closes.session
