-- The returns of the symbols $symbols in the unflagged sessions: the night's as bin 0, and the day's. Symbols are given
-- by their place in the list, from 0. The caller narrows what it reads to them and to some dates.

with usable as (
    select
        realized.symbol,
        realized.session,
        list_position($symbols, realized.symbol) - 1 as member,
        coalesce(returns.overnight, 0) as overnight
    from realized
    inner join daily_returns as returns on realized.symbol = returns.symbol and realized.session = returns.session
    where realized.flag is null
)

select
    usable.member,
    usable.session,
    returns.bin,
    returns.ret
from intraday_returns as returns
inner join usable on returns.symbol = usable.symbol and returns.session = usable.session
union all
select
    member,
    session,
    0 as bin,
    overnight as ret
from usable
