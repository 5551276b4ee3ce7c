-- The prices of the night before each session, on a grid of `night_minutes` from the close before. The bin that reaches
-- the open is left out, since the session's first price ends it.
--
-- kind: table
-- refresh: session
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The session after the night.
-- first_price: The price at the end of the first bin that has one.
-- last_price: That of the last.
-- inner_variance: The sum of the squared returns from the one to the other, in percent squared.

with bins as (
    select
        spans.symbol,
        days.session,
        (spans.last_us - days.since_us) // (settings.night_minutes::bigint * 60000000) + 1 as bin,
        arg_max(spans.close, 2 * spans.last_us + spans.is_traded::integer) as close
    from price_spans as spans
    inner join instruments on spans.symbol = instruments.symbol
    inner join calendar_days as days on instruments.calendar = days.calendar and spans.last_us // 86400000000 = days.day
    cross join settings
    where
        spans.last_us >= days.since_us
        and spans.last_us < days.open_us
        and spans.last_us - spans.first_us < settings.night_minutes::bigint * 60000000
        and days.since_us + bin * settings.night_minutes::bigint * 60000000 < days.open_us
    group by all
),

moves as (
    select
        *,
        log_return(lag(close) over (partition by symbol, session order by bin), close) as ret
    from bins
)

select
    symbol,
    session,
    arg_min(close, bin) as first_price,
    arg_max(close, bin) as last_price,
    coalesce(sum(ret * ret), 0) as inner_variance
from moves
group by symbol, session
