-- The term structure of each shown forecast of `house`. Where it is smooth, every fifth session is enough to draw it.

with own as (
    select
        symbol,
        list(distinct kind) as kinds
    from events
    group by symbol
),

ahead as (
    select
        terms.*,
        terms.horizon <= 22
        or terms.horizon % 5 = 0
        or terms.event_variance > 0
        or terms.events is not null
        or coalesce(lead(terms.event_variance > 0, 1, true) over in_order, false) as is_drawn
    from term_structure as terms
    semi join shown on terms.symbol = shown.symbol and terms.model = shown.model and terms.origin = shown.origin
    window in_order as (partition by terms.symbol order by terms.horizon)
),

drawn as (
    select
        ahead.*,
        coalesce(list_has_any(own.kinds, string_split(ahead.events, ', ')), false) as is_own
    from ahead
    left join own on ahead.symbol = own.symbol
    where ahead.is_drawn
)

select
    symbol,
    list(session order by session) as sessions,
    list(volatility order by session) as volatility,
    list((session, events) order by session) filter (is_own) as own_events,
    list((session, events) order by session) filter (events is not null and not is_own) as general_events
from drawn
group by symbol
