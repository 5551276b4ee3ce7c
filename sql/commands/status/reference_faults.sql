-- Those of $symbols whose reference is `absent`, `empty`, `late` or `untimed`, with the reference's last session.
-- A reference is late if it lacks a session that closed no later than the symbol's last one.

with ends as (
    select
        symbol,
        max(last_date) as session
    from tallied
    where source = 'daily_series'
    group by symbol
),

informed as (
    select
        named.symbol,
        named.reference,
        ends.session as origin
    from symbol_references as named
    inner join ends on named.symbol = ends.symbol
    where named.symbol in (select unnest($symbols::varchar[]))
),

awaited as (
    select
        ends.symbol,
        ends.session as last_session,
        sessions.session,
        if(clocks.usual_close is null, sessions.close, timezone(clocks.timezone, sessions.session + clocks.usual_close))
            as close,
        clocks.timezone is not null as is_timed
    from ends
    semi join informed on ends.symbol = informed.reference
    inner join internal.symbol_clocks as clocks on ends.symbol = clocks.symbol
    inner join sessions on clocks.calendar = sessions.calendar and ends.session = sessions.previous_session
),

judged as (
    select
        informed.symbol,
        informed.reference,
        awaited.last_session,
        awaited.is_timed and clocks.timezone is not null as are_timed,
        coalesce(hours.close, timezone(clocks.timezone, informed.origin + clocks.usual_close)) as own_close,
        case
            when informed.reference not in (select load_symbols.symbol from load_symbols) then 'absent'
            when awaited.symbol is null
                then if(informed.reference in (select stale.symbol from internal.stale), null, 'empty')
            when if(are_timed, awaited.close <= own_close, awaited.session < informed.origin) then 'late'
            when not are_timed then 'untimed'
        end as fault
    from informed
    inner join internal.symbol_clocks as clocks on informed.symbol = clocks.symbol
    left join internal.calendar_sessions as hours on clocks.clock = hours.calendar and informed.origin = hours.session
    left join awaited on informed.reference = awaited.symbol
)

select
    fault,
    reference,
    last_session,
    list(symbol order by symbol) as symbols
from judged
where fault is not null
group by fault, reference, last_session
order by fault, reference
