-- The closes of a stored implied volatility, as in `from implied_closes('VIX')`. They are taken as given, since a jump
-- of an implied volatility is no split. A daily table's close comes before one from intraday data.
--
-- kind: macro
-- grain: session
--
-- session: The date.
-- implied: The close, in percent a year.
-- is_in_decimals: Whether the closes were given as decimals, so that 0.18 is read as 18%. This is assumed if their
--     median is under 1.5.

create macro implied_closes(of_symbol) as table
    with given as (
        select
            session,
            value,
            1 as rank
        from daily_values
        where symbol = of_symbol and name = 'close'
        union all
        select
            session,
            close as value,
            2 as rank
        from session_spans
        where symbol = of_symbol
    ),

    closes as (
        select
            session,
            arg_min(value, rank) as close,
            median(close) over () < 1.5 as is_in_decimals
        from given
        where value > 0
        group by session
    )

    select
        session,
        close * if(is_in_decimals, 100, 1) as implied,
        is_in_decimals
    from closes
