-- The `signature` of a list of symbols from a date on, as in `from signatures(['SPY', 'QQQ'], '2024-01-01')`.
--
-- kind: macro
-- grain: symbol, seconds
--
-- symbol: The instrument.
-- seconds: The sampling interval, in seconds.
-- n_sessions: Sessions averaged.
-- rv: Their mean realized variance, in percent squared.
-- volatility: The same as a standard deviation at an annual rate, in percent.

create macro signatures(of_symbols, since) as table
    with steps as (
        select unnest([5, 15, 30, 60, 120, 300, 600, 900, 1800]) as seconds
    ),

    given as not materialized (
        select * from price_spans
        where not is_traded
        union all
        select * from tick_spans
    ),

    -- The range lets DuckDB skip whole blocks.
    spans as (
        select * from given
        where
            symbol between list_min(of_symbols) and list_max(of_symbols)
            and list_contains(of_symbols, symbol)
            and first_us >= epoch_us(since::date - 2)
    ),

    -- Fine bins nest in the coarser ones, so the ticks are read once and only the bins that have a price are kept.
    fine as (
        select
            spans.symbol,
            days.session,
            spans.is_traded,
            spans.last_us > days.pause_us as is_late,
            greatest(spans.last_us - if(is_late, days.resume_us, days.open_us) - 1, 0) // 5000000 as bin,
            max(spans.last_us - spans.first_us) as length_us,
            arg_min(spans.open, spans.first_us) as open,
            arg_max(spans.close, spans.first_us) as close
        from spans
        inner join instruments on spans.symbol = instruments.symbol
        inner join calendar_days as days
            on instruments.calendar = days.calendar and spans.last_us // 86400000000 = days.day
        semi join
            realized
            on spans.symbol = realized.symbol and days.session = realized.session and realized.flag is null
        where
            days.session >= since::date  -- noqa: RF02
            and is_in_hours(spans.last_us, days.open_us, days.pause_us, days.resume_us, days.last_us)
        group by all
    ),

    chosen as (
        select * from fine
        qualify is_traded = bool_or(is_traded) over (partition by symbol, session)
    ),

    coarse as (
        select
            fine.symbol,
            steps.seconds,
            fine.session,
            fine.is_late,
            fine.bin // (steps.seconds // 5) as wide_bin,
            arg_min(fine.open, fine.bin) as open,
            arg_max(fine.close, fine.bin) as close
        from chosen as fine
        cross join steps
        where fine.length_us < steps.seconds::bigint * 1000000
        group by all
    ),

    moves as (
        select
            symbol,
            seconds,
            session,
            log_return(lag(close, 1, open) over in_session, close) as ret
        from coarse
        window in_session as (partition by symbol, seconds, session order by is_late, wide_bin)
    )

    select
        moves.symbol,
        moves.seconds,
        count(distinct moves.session) as n_sessions,
        sum(moves.ret * moves.ret) / n_sessions as rv,
        sqrt(rv * any_value(calendars.sessions_per_year)) as volatility
    from moves
    inner join instruments on moves.symbol = instruments.symbol
    inner join calendars on instruments.calendar = calendars.name
    group by moves.symbol, moves.seconds
    order by moves.symbol, moves.seconds
