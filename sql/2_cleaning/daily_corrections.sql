-- Each price of a daily table that cleaning removed or changed.
--
-- kind: view
-- grain: symbol, session, name
--
-- symbol: The instrument.
-- session: The trading date.
-- name: `open`, `high`, `low` or `close`.
-- given: The price as given.
-- used: The price in `daily_prices`. Null if there is none.
-- rule: `not_positive`; `outside_range` for an open or a close; and for a high or a low `bad_range` if the range was
--     dropped, `long_wick` if it was cut, or `widened` if it was moved out to the open or the close.

with changed as (
    select
        given.symbol,
        given.session,
        unnest(['open', 'high', 'low', 'close']) as name,
        unnest([given.open, given.high, given.low, coalesce(given.close, given.adj_close)]) as given,
        unnest([clean.open, clean.high, clean.low, clean.close]) as used
    from internal.daily_columns as given
    inner join daily_prices as clean on given.symbol = clean.symbol and given.session = clean.session
    where
        clean.is_bad_close
        or given.open is distinct from clean.open
        or given.high is distinct from clean.high
        or given.low is distinct from clean.low
)

select
    symbol,
    session,
    name,
    given,
    used,
    case
        when given <= 0 then 'not_positive'
        when name in ('open', 'close') then 'outside_range'
        when used is null then 'bad_range'
        when (name = 'high') = (used < given) then 'long_wick'
        else 'widened'
    end as rule
from changed
where given is not null and given is distinct from used
