-- How late each session's data starts, how early it ends and how many holes it has, compared with what is usual for the
-- symbol. `data_quality` uses this, so that thin trading or a daily pause is not reported as a fault.
--
-- kind: view
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- previous_session: The trading date before.
-- unreached_start: Minutes from the open to the first bin with a price. 0 if the session is too thinly traded to tell.
-- unreached_end: Minutes from the last bin with a price to the close. 0 if the session is too thinly traded to tell.
-- late: `unreached_start` less the symbol's median.
-- early: `unreached_end` less the symbol's median.
-- empty_bins: Number of bins without a price, not counting a start or an end that is half an hour or more off. 0 if the
--     symbol often has empty bins.
-- n_bins: Number of bins.
-- rows_a_minute: Trades or bars in a minute of the bins that have a price.

with measured as (
    select
        spans.symbol,
        spans.session,
        sessions.previous_session,
        spans.n_bins,
        settings.grid_minutes as minutes,
        spans.last_bin - spans.first_bin + 1 - spans.n_filled as holes,
        spans.n_filled >= greatest(9 * holes, 6) as is_busy,
        if(is_busy, spans.first_bin - 1, 0) * settings.grid_minutes as unreached_start,
        if(is_busy, spans.n_bins - spans.last_bin, 0) * settings.grid_minutes as unreached_end,
        spans.n_rows / spans.n_filled / settings.grid_minutes as rows_a_minute
    from session_spans as spans
    inner join instruments on spans.symbol = instruments.symbol
    inner join sessions on instruments.calendar = sessions.calendar and spans.session = sessions.session
    cross join settings
),

usual as (
    select
        symbol,
        median(unreached_start) as unreached_start,
        median(unreached_end) as unreached_end,
        quantile_cont(holes / n_bins, 0.75) <= 0.01 as is_dense
    from measured
    group by symbol
)

select
    measured.symbol,
    measured.session,
    measured.previous_session,
    measured.unreached_start,
    measured.unreached_end,
    measured.unreached_start - usual.unreached_start as late,
    measured.unreached_end - usual.unreached_end as early,
    if(
        usual.is_dense,
        measured.holes
        + (if(late between 0 and 29, late, 0) + if(early between 0 and 29, early, 0))
        // measured.minutes,
        0
    )::integer as empty_bins,
    measured.n_bins,
    measured.rows_a_minute
from measured
inner join usual on measured.symbol = usual.symbol
