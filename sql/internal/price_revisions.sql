-- Each load's close of the dates on and just before which daily loads overlap, and how it changes the close before it.
--
-- A vendor that re-adjusts a history multiplies whole stretches by one factor. So a change is a re-adjustment if the
-- load changes its next or its previous date, within 15 days, by the same factor; or if it holds several dates and
-- changes this date's open, high and low by that factor too. Any other change is a correction.
--
-- kind: view
-- grain: symbol, session, load_id
--
-- symbol: The instrument.
-- session: The date.
-- load_id: The load.
-- close: Its close.
-- factor: Its close over the one that it overrides, if that is a re-adjustment. Else 1.
-- adj_factor: The same quotient for `adj_close` over `close`. 1 where either load lacks it.

with spans as (
    select
        symbol,
        first_ts,
        max(last_ts) over (
            partition by symbol order by first_ts, load_id rows between unbounded preceding and 1 preceding
        ) as reached
    from load_symbols
    where list_has_any(names, ['close', 'adj_close'])
),

contested as (
    select
        symbol,
        min(first_ts)::date - 15 as since
    from spans
    where first_ts::date <= reached::date
    group by symbol
),

versions as (
    select
        given.symbol,
        given.session,
        given.load_id,
        arg_max(given.value, given.line) filter (given.name = 'open') as open,
        arg_max(given.value, given.line) filter (given.name = 'high') as high,
        arg_max(given.value, given.line) filter (given.name = 'low') as low,
        arg_max(given.value, given.line) filter (given.name = 'adj_close') as adj_close,
        coalesce(arg_max(given.value, given.line) filter (given.name = 'close'), adj_close) as close
    from internal.daily_rows as given
    inner join contested on given.symbol = contested.symbol and given.session >= contested.since
    where given.name in ('open', 'high', 'low', 'close', 'adj_close') and given.value > 0
    group by given.symbol, given.session, given.load_id
),

changes as (
    select
        symbol,
        session,
        load_id,
        close,
        close / lag(close) over in_order as change,
        adj_close / lag(adj_close) over in_order / change as adj_change,
        internal.is_same_factor(change, open / lag(open) over in_order)
        and internal.is_same_factor(change, high / lag(high) over in_order)
        and internal.is_same_factor(change, low / lag(low) over in_order) as is_whole_row
    from versions
    where close is not null
    window in_order as (partition by symbol, session order by load_id)
)

select
    changes.symbol,
    changes.session,
    changes.load_id,
    changes.close,
    if(
        internal.is_same_factor(changes.change, lead(changes.change) over in_load)
        and lead(changes.session) over in_load <= changes.session + 15
        or internal.is_same_factor(changes.change, lag(changes.change) over in_load)
        and lag(changes.session) over in_load >= changes.session - 15
        or changes.is_whole_row and loaded.first_ts < loaded.last_ts,
        changes.change,
        1
    ) as factor,
    coalesce(changes.adj_change, 1) as adj_factor
from changes
inner join load_symbols as loaded on changes.symbol = loaded.symbol and changes.load_id = loaded.load_id
window in_load as (partition by changes.symbol, changes.load_id order by changes.session)
