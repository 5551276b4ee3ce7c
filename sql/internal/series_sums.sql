-- The running sums that `daily_series` carries from session to session.
--
-- kind: result
-- settles: true
-- look_back: 1000
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- n_sessions: Number of sessions up to and including this one.
-- squares: The sum of their squared returns, each relative to the usual variance, where they have `rv_range` too.
-- ranges: The same sum of `rv_range`.
-- n_usable: As in `daily_series`.
-- cumulative: Likewise.

create table series_sums (
    symbol varchar,
    session date,
    n_sessions integer,
    squares double,
    ranges double,
    n_usable integer,
    cumulative double
)
