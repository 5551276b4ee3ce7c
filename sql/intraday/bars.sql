-- Prices on the grid: every bin of every session that has data. Bins start at the open, and again after a break.
-- A bin holds its end but not its start, so its close is the last price at or before its end; the first bin also
-- holds the open. An empty bin repeats the price before it. Vendor bars longer than a bin are not used, and a
-- session that has both trades and vendor bars uses whichever fills more bins.
--
-- kind: bulk
-- refresh: session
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

with stretches as (
    select
        instruments.symbol,
        trading_hours.session,
        trading_hours.begins_us,
        trading_hours.ends_us,
        trading_hours.last_us,
        settings.grid_minutes::bigint * 60000000 as step_us,
        (trading_hours.traded_us + step_us - 1) // step_us as earlier_bins
    from instruments
    inner join trading_hours on instruments.calendar = trading_hours.calendar
    cross join settings
),

-- A row for each UTC day that a stretch touches, so that prices find their session by a hash join.
days as (
    select
        *,
        unnest(generate_series(begins_us // 86400000000, last_us // 86400000000)) as day
    from stretches
),

filled as (
    select
        spans.symbol,
        days.session,
        spans.source,
        days.earlier_bins + 1 + (spans.last_us - days.begins_us - 1) // days.step_us as bin,
        arg_min(spans.open, spans.first_us) as open,
        max(spans.high) as high,
        min(spans.low) as low,
        arg_max(spans.close, spans.first_us) as close,
        sum(spans.volume) as volume,
        sum(spans.n_rows)::integer as n_rows
    from price_spans as spans
    inner join days on spans.symbol = days.symbol and spans.last_us // 86400000000 = days.day
    where
        spans.last_us between days.begins_us and days.last_us
        and spans.last_us - spans.first_us < days.step_us
    group by all
),

chosen as (
    select
        symbol,
        session,
        source,
        arg_min(open, bin) as first_price,
        if(count(volume) > 0, 0, null) as no_volume
    from filled
    group by symbol, session, source
    qualify row_number() over (partition by symbol, session order by count(*) desc, source desc) = 1
),

grid as (
    select
        chosen.*,
        stretches.ends_us,
        stretches.step_us,
        unnest(range(stretches.begins_us, stretches.ends_us, stretches.step_us)) as start_us,
        stretches.earlier_bins + 1 + (start_us - stretches.begins_us) // stretches.step_us as bin
    from chosen
    inner join stretches on chosen.symbol = stretches.symbol and chosen.session = stretches.session
),

carried as (
    select
        grid.symbol,
        grid.session,
        grid.bin,
        grid.start_us,
        least(grid.start_us + grid.step_us, grid.ends_us) as end_us,
        filled.open,
        filled.high,
        filled.low,
        filled.close,
        filled.n_rows,
        coalesce(filled.volume, grid.no_volume) as volume,
        coalesce(lag(filled.close ignore nulls) over earlier, grid.first_price) as previous_close,
        lag(filled.bin ignore nulls) over earlier as previous_bin
    from grid
    left join filled
        on
            grid.symbol = filled.symbol
            and grid.session = filled.session
            and grid.source = filled.source
            and grid.bin = filled.bin
    window earlier as (partition by grid.symbol, grid.session order by grid.bin)
)

select
    symbol,
    session,
    bin::integer as bin,
    make_timestamptz(start_us) as bin_start,
    make_timestamptz(end_us) as bin_end,
    coalesce(open, previous_close) as open,
    coalesce(high, previous_close) as high,
    coalesce(low, previous_close) as low,
    coalesce(close, previous_close) as close,
    previous_close,
    volume,
    coalesce(n_rows, 0) as n_rows,
    (bin - previous_bin - 1)::integer as silent_bins
from carried
