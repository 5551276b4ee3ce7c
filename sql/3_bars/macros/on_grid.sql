-- The relation named `source`, which has the shape of `price_spans`, as bars of `length_us` microseconds. See `bars`.
--
-- kind: macro
-- grain: symbol, session, bin
--
-- symbol: The instrument.
-- session: The trading date.
-- bin: Number of the bin in its session, from 1.
-- bin_start: Start of the bin.
-- bin_end: End of the bin. The last one before a break or the close can be short.
-- open: First price.
-- high: Highest price.
-- low: Lowest price.
-- close: Last price.
-- previous_close: Close of the bin before. For the first bin, the session's first price.
-- volume: Quantity traded. Zero in an empty bin; null if the data has no volume.
-- n_rows: Number of trades or vendor bars in the bin.
-- silent_bins: Empty bins since the session's last earlier price. Null if there is none.
-- start_price: With the setting `interpolate`, the price at `bin_start` on the line between the prices around it.
-- end_price: The same at `bin_end`. Both are null without that setting.

create macro on_grid(source, length_us) as table
    with step as (
        select
            length_us::bigint as step_us,
            interpolate
        from settings
    ),

    -- One number for a symbol and session groups and sorts far faster than the two. Each gives half of its bits.
    symbols as materialized (
        select
            symbol,
            calendar,
            row_number() over (order by symbol) as symbol_id
        from instruments
    ),

    days as materialized (
        select
            calendar_days.*,
            step.*,
            dense_rank() over (order by calendar_days.calendar, calendar_days.session) as session_id,
            (calendar_days.pause_us - calendar_days.open_us + step.step_us - 1) // step.step_us as early_bins,
            early_bins + (calendar_days.close_us - calendar_days.resume_us + step.step_us - 1) // step.step_us as n_bins
        from calendar_days
        cross join step
        where calendar_days.day >= calendar_days.open_us // 86400000000
    ),

    binned as materialized (
        select
            symbols.symbol_id * 4294967296 + days.session_id as id,
            spans.* exclude (symbol),  -- noqa: RF02
            if(
                spans.last_us <= days.pause_us,
                1 + (spans.last_us - days.open_us - 1) // days.step_us,
                1 + (spans.last_us - days.resume_us - 1) // days.step_us + days.early_bins
            )::integer as bin,
            not spans.is_traded and spans.last_us - spans.first_us = days.step_us - 1
            and (spans.first_us - if(spans.last_us <= days.pause_us, days.open_us, days.resume_us)) % days.step_us = 0
                as is_whole
        from query_table(source) as spans  -- noqa: RF02
        inner join symbols on spans.symbol = symbols.symbol
        inner join days on symbols.calendar = days.calendar and spans.last_us // 86400000000 = days.day
        where
            is_in_hours(spans.last_us, days.open_us, days.pause_us, days.resume_us, days.last_us)
            and spans.last_us - spans.first_us < days.step_us
    ),

    gathered as materialized (
        select
            id,
            is_traded,
            bin,
            arg_min(open, first_us) as open,
            max(high) as high,
            min(low) as low,
            arg_max(close, first_us) as close,
            min(first_us) as first_at,
            max(last_us) as last_at,
            sum(volume) as volume,
            sum(n_rows)::integer as n_rows
        from binned
        where not is_whole
        group by id, is_traded, bin
    ),

    -- A vendor's bar that is the bin itself skips the grouping, which is the slowest step. Finer bars go before it.
    filled as not materialized (
        select * from gathered
        union all by name
        select
            binned.* exclude (first_us, last_us, is_whole),  -- noqa: RF02
            binned.first_us as first_at,
            binned.last_us as last_at
        from binned
        anti join gathered
            on binned.id = gathered.id and binned.bin = gathered.bin and binned.is_traded = gathered.is_traded
        where binned.is_whole
    ),

    chosen as (
        select
            id,
            is_traded,
            max(bin) as last_bin,
            if(count(volume) > 0, 0, null) as no_volume
        from filled
        group by id, is_traded
        qualify row_number() over (partition by id order by count(*) desc, is_traded desc) = 1
    ),

    linked as (
        select
            filled.*,
            chosen.last_bin,
            chosen.no_volume,
            lag(filled.bin) over in_session as previous_bin,
            lag(filled.close) over in_session as previous_close,
            lag(filled.last_at) over in_session as previous_at,
            lead(filled.first_at) over in_session as next_at,
            lead(filled.open) over in_session as next_open
        from filled
        inner join chosen on filled.id = chosen.id and filled.is_traded = chosen.is_traded
        window in_session as (partition by filled.id order by filled.bin)
    ),

    -- Each filled bin brings the empty ones before it, and the last also those after it.
    spread as (
        select
            linked.* exclude (bin),
            symbols.symbol,
            days.*,
            linked.bin as filled_bin,
            unnest(generate_series(
                coalesce(linked.previous_bin, 0) + 1, if(linked.bin = linked.last_bin, days.n_bins, linked.bin)
            ))::integer as bin
        from linked
        inner join symbols on linked.id >> 32 = symbols.symbol_id
        inner join days on linked.id & 4294967295 = days.session_id and days.day = days.open_us // 86400000000
    ),

    placed as (
        select
            *,
            bin = filled_bin as is_filled,
            if(bin > filled_bin, close, coalesce(previous_close, open)) as carried,
            if(bin <= early_bins, open_us, resume_us - early_bins * step_us) + (bin - 1) * step_us as start_us,
            least(start_us + step_us, if(bin <= early_bins, pause_us, close_us)) as end_us,
            -- The grid price at a bin's start is that at the end of the bin before, also across a break.
            if(bin = early_bins + 1, pause_us, start_us) as from_us
        from spread
    )

    select
        symbol,
        session,
        bin,
        make_timestamptz(start_us) as bin_start,
        make_timestamptz(end_us) as bin_end,
        if(is_filled, open, carried) as open,
        if(is_filled, high, carried) as high,
        if(is_filled, low, carried) as low,
        if(is_filled, close, carried) as close,
        carried as previous_close,
        coalesce(if(is_filled, volume, null), no_volume) as volume,
        if(is_filled, n_rows, 0) as n_rows,
        bin - if(bin > filled_bin, filled_bin, previous_bin) - 1 as silent_bins,
        case
            when not interpolate then null
            when bin > filled_bin then close
            else coalesce(on_line(from_us, previous_at, previous_close, first_at, open), open)
        end as start_price,
        case
            when not interpolate then null
            when bin < filled_bin then coalesce(on_line(end_us, previous_at, previous_close, first_at, open), open)
            else coalesce(on_line(end_us, last_at, close, next_at, next_open), close)
        end as end_price
    from placed
