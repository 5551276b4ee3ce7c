-- The running sums that `realized` carries from session to session. They are of the unflagged sessions up to and
-- including this one. A session is whole if it has both `rv` and a close-to-close return.
--
-- kind: result
-- settles: true
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- n_squares: Number of close-to-close returns.
-- squares: The sum of their squares.
-- n_whole: Number of whole sessions.
-- whole_squares: The sum of their squared close-to-close returns.
-- whole_rv: The sum of their `rv`.
-- n_nights: Number of their overnight returns.
-- nights: The sum of those.
-- night_squares: The sum of their squares.
-- n_days: Number of their open-to-close returns.
-- days: The sum of those.
-- day_squares: The sum of their squares.

create table realized_sums (
    symbol varchar,
    session date,
    n_squares integer,
    squares double,
    n_whole integer,
    whole_squares double,
    whole_rv double,
    n_nights integer,
    nights double,
    night_squares double,
    n_days integer,
    days double,
    day_squares double
)
