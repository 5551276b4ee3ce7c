-- The factor by which each kind of event multiplies the variance of the trading hours. A row is estimated from the
-- sessions up to `origin`, and is used until the next row. Before the first row, a prior is used.
--
-- The factor is a weighted geometric mean of that prior and of the past reactions to such events. The prior counts as
-- ten reactions. Since symbols move together, n symbols that react in one session count as 2n / (n + 1) reactions.
--
-- kind: result
-- grain: calendar, origin, kind, is_timed, lag
--
-- calendar: The market.
-- origin: The last session from which it has learned.
-- kind: The kind of event.
-- is_timed: Whether the event's hour is given.
-- lag: 0 for the event's session, and 1 for the session after.
-- n_events: The reactions from which it has learned, one for each symbol and event.
-- factor: The session's variance over that of an ordinary one.

-- It takes a market's sessions from $first to $last.
with weighed as (
    select
        *,
        2 * n_symbols / (n_symbols + 1) as weight,
        ln(internal.intraday_event_prior(kind, is_timed, lag)) as log_prior
    from internal.intraday_event_reactions
    where calendar = $calendar and session <= $last::date
)

select
    calendar,
    session as origin,
    kind,
    is_timed,
    lag,
    (sum(n_symbols) over so_far)::bigint as n_events,
    exp((sum(weight * log_ratio) over so_far + 10 * log_prior) / (10 + sum(weight) over so_far)) as factor
from weighed
window so_far as (partition by kind, is_timed, lag order by session)
qualify session >= $first::date
