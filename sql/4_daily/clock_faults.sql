-- Sessions whose timestamps seem to be in the wrong time zone, or on the wrong calendar. There are two signs. The data
-- may start late or end early, and run outside the hours at the other end, as if it were shifted. Or much of the
-- trading may lie outside the hours on most days of that month.
--
-- kind: view
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- detail: The evidence, in words.

with outside as (
    select
        symbol,
        session,
        sum(after_close) as after_close,
        sum(before_open) as before_open,
        min(outside_share) as share,
        median(share) over (partition by symbol, date_trunc('month', session)) as usual_share
    from cleaning
    where kind != 'daily'
    group by symbol, session
),

latest as (
    select
        symbol,
        max(session) as session
    from session_spans
    group by symbol
),

judged as (
    select
        outside.symbol,
        outside.session,
        case
            when
                today.unreached_start >= 30 and outside.before_open = 0
                and outside.after_close >= 0.3 * today.unreached_start * today.rows_a_minute
                then format('the data starts {} minutes late, and ran on after the close before', today.unreached_start)
            when
                earlier.unreached_end >= 30 and outside.after_close = 0
                and outside.before_open >= 0.3 * earlier.unreached_end * earlier.rows_a_minute
                then
                    format(
                        'the data starts before the open, and stopped {} minutes early before', earlier.unreached_end
                    )
            when least(outside.share, outside.usual_share) > 0.5 and (outside.session > latest.session) is not true
                then format('{:.0f}% of the trading lies outside the hours', 100 * outside.share)
        end as detail
    from outside
    left join session_oddities as today on outside.symbol = today.symbol and outside.session = today.session
    left join session_oddities as earlier on today.symbol = earlier.symbol and today.previous_session = earlier.session
    left join latest on outside.symbol = latest.symbol
)

select
    symbol,
    session,
    detail
from judged
where detail is not null
