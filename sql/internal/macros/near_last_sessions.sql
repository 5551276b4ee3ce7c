-- The rows of the relation named `source` whose origin is their symbol's last session, or at most `days` before it.
--
-- DuckDB skips the files and blocks that lie outside the symbols and dates on the small side of a join. So the symbols
-- that have ended are joined apart, or they would widen those dates for all.
--
-- kind: macro
--
-- symbol: The instrument.
-- origin: The session. The other columns are those of `source`.

create macro internal.near_last_sessions(source, days) as table
    with spans as materialized (
        select
            symbol,
            last_session,
            last_session - days as first_session,
            last_session < max(last_session) over () - 7 as has_ended
        from last_sessions
    ),

    going as (
        select * from spans
        where not has_ended
    ),

    ended as (
        select * from spans
        where has_ended
    )

    select made.* from query_table(source) as made  -- noqa: RF02
    semi join going on made.symbol = going.symbol and made.origin between going.first_session and going.last_session
    union all
    select made.* from query_table(source) as made  -- noqa: RF02
    semi join ended on made.symbol = ended.symbol and made.origin between ended.first_session and ended.last_session
