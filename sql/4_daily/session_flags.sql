-- Whether each session has enough data to be used. What counts is the time that the data spans, not the number of
-- rows: thin trading is no outage. A long silence is taken off that span only where the rest of the session is busy.
--
-- A symbol's last session is unfinished if it was loaded while the market was open, or if its data stops earlier
-- than on nine in ten of the 20 sessions before.
--
-- kind: table
-- refresh: history
-- look_back: 20
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- coverage: Share of the session's bins from the first price to the last, less outages.
-- is_short: Whether the calendar closes early on this date. Such a session is not flagged.
-- has_close: Whether the data comes near enough to the close for an overnight return to start from it.
-- flag: `unfinished`, `low_coverage`, or `frozen` if the price never moved. Null for a usable session.

with last_loads as (
    select
        load_symbols.symbol,
        max(loads.loaded_at) as loaded_at
    from load_symbols
    inner join loads on load_symbols.load_id = loads.load_id
    group by load_symbols.symbol
),

endings as (
    select
        symbol,
        max(session) as last_session,
        list_slice(arg_max(n_bins - last_bin, session, 21), 2, 21) as unreached_before
    from session_spans
    group by symbol
),

measured as (
    select
        spans.symbol,
        spans.session,
        sessions.is_short,
        spans.high = spans.low as is_frozen,
        spans.last_bin / spans.n_bins as reach,
        spans.last_bin - spans.first_bin + 1 as spanned,
        spans.n_filled >= greatest(0.8 * (spanned - spans.silent_bins), 6 * (spans.n_silences + 1)) as is_busy,
        (spanned - if(is_busy, spans.silent_bins, 0)) / spans.n_bins as coverage,
        spans.session = endings.last_session and (
            (sessions.open <= last_loads.loaded_at and last_loads.loaded_at < sessions.close)
            or spans.n_bins - spans.last_bin
            > coalesce(list_aggregate(endings.unreached_before, 'quantile_disc', 0.9), 0)
        ) as is_unfinished
    from session_spans as spans
    inner join instruments on spans.symbol = instruments.symbol
    inner join sessions on instruments.calendar = sessions.calendar and spans.session = sessions.session
    inner join endings on spans.symbol = endings.symbol
    left join last_loads on spans.symbol = last_loads.symbol
)

select
    measured.symbol,
    measured.session,
    measured.coverage,
    measured.is_short,
    measured.reach >= settings.min_coverage as has_close,
    case
        when measured.is_unfinished then 'unfinished'
        when measured.coverage < settings.min_coverage then 'low_coverage'
        when measured.is_frozen then 'frozen'
    end as flag
from measured
cross join settings
