-- The cleaned open, high, low and close of each session, from daily tables. Cleaning a session uses no data after its
-- close. `daily_corrections` lists every price that was changed.
--
-- kind: table
-- refresh: history
-- look_back: 100
-- carries: price_sums
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- open: First price. Null if it is not positive, or lies outside the range.
-- high: Highest price. Null if the session's range is missing or was rejected.
-- low: Lowest price. Null if the session's range is missing or was rejected.
-- close: Last price. Null if it is not positive, or lies far from both its range and the previous close.
-- previous_close: The previous session's close, adjusted for today's splits, dividends and rolls. Null if that close
--     was removed. `internal.daily_adjustments` has the rules.
-- is_adjusted: Whether a corporate action, or a vendor's re-adjustment, changed `previous_close`.
-- has_action: Whether a split or a dividend is listed or shows in `adj_close`, even if the prices already allowed for
--     it.
-- is_bad_close: Whether cleaning removed the close.
-- suspected_split: The old price over the new one, if the move looks like a split or another rescaling of the prices.
--     Otherwise null.
-- days_since: Calendar days since the symbol's previous row.
-- usual_range: The typical daily range of the 20 sessions before, in percent.

with placed as (
    select
        *,
        coalesce(high > low or high is null or low is null or high = close and low = close, false) as is_ordered,
        greatest(log_return(high, close), log_return(close, low), 0) > greatest(2 * usual_range, 2) as is_apart,
        abs(log_return(previous_close, close))
        < greatest(log_return(high, previous_close), log_return(previous_close, low)) as is_close_nearer
    from internal.daily_adjustments
),

-- A close far outside its range is wrong, unless it is nearer to the previous close than the range is.
closes as (
    select
        * exclude (high, low, close),
        has_close and (close is null or is_ordered and is_apart and is_close_nearer is not true) as is_bad_close,
        if(is_bad_close, null, close) as sound_close,
        not is_ordered or is_apart and is_close_nearer is true as is_bad_range,
        if(is_bad_range, null, high) as given_high,
        if(is_bad_range, null, low) as given_low,
        coalesce(previous_close, if(open between low and high, open, null), close) as anchor
    from placed
),

-- A wick is the part of the range beyond both the close and the previous close. Heavy trading allows a longer one.
wicks as (
    select
        closes.*,
        greatest(closes.anchor, closes.sound_close) as top,
        least(closes.anchor, closes.sound_close) as bottom,
        if(
            settings.max_wick > 0 and closes.sound_close is not null,
            top / bottom * exp(least(greatest(
                settings.max_wick * closes.usual_range * sqrt(greatest(closes.relative_volume, 1)), 3
            ) / 100, 50)),
            1e30
        ) as reach
    from closes
    cross join settings
),

-- A wick of over twice the longest is no price at all.
cut as (
    select
        *,
        if(given_high <= top * reach * reach, least(given_high, top * reach), null) as cut_high,
        if(given_low >= bottom / reach / reach, greatest(given_low, bottom / reach), null) as cut_low
    from wicks
),

opens as (
    select
        *,
        if(
            not is_bad_range
            and open between coalesce(cut_low, bottom / reach) / 1.002 and coalesce(cut_high, top * reach) * 1.002,
            open,
            null
        ) as sound_open
    from cut
),

moves as (
    select
        *,
        log_return(previous_close, sound_close) as whole,
        case
            when sound_open is not null then log_return(previous_close, sound_open)
            when previous_close between cut_low and cut_high then 0
            else whole
        end as night,
        greatest(25, 10 * usual_range) as leap
    from opens
),

-- A jump is a move that may be a change of basis.
jumps as (
    select
        *,
        abs(whole) > leap and relative_volume < 1.2 as is_quiet_leap,
        case
            when abs(night) > leap or is_split_like(night) then night
            when is_quiet_leap then whole
        end as jump
    from moves
),

-- The `look_back` covers the jumps of the 60 rows before, the 21 rows before each jump, and the `price_revisions` of 15
-- days before those.
followed as (
    select
        *,
        coalesce(lag(is_bad_close) over in_order, false) as follows_bad_close,
        last_value(jump ignore nulls) over (in_order rows between 60 preceding and 1 preceding) as last_jump,
        -- News brings volume, where a split or a spin-off leaves the turnover much as it was.
        relative_volume >= least(abs(jump) / usual_range / 2, greatest(4 * exp(-jump / 100), 3)) as is_news
    from jumps
    window in_order as (partition by symbol order by session)
)

select
    symbol,
    session,
    sound_open as open,
    if(coalesce(cut_high, cut_low) is null, null, greatest(cut_high, cut_low, sound_open, sound_close)) as high,
    if(coalesce(cut_high, cut_low) is null, null, least(cut_high, cut_low, sound_open, sound_close)) as low,
    sound_close as close,
    if(follows_bad_close, null, previous_close) as previous_close,
    is_adjusted,
    has_action,
    is_bad_close,
    case
        when jump is null or is_confirmed or follows_bad_close then null
        when symbol in (select implied.symbol from internal.implied_symbols as implied) then null
        when abs(jump) > 300 or abs(jump + last_jump) < abs(jump) / 10 then exp(-jump / 100)
        when is_vouched or is_news then null
        -- Without a range, a leap may be a crash during the day, which needs less volume.
        when is_split_like(night) or is_quiet_leap or not is_news and cut_high > cut_low then exp(-jump / 100)
    end as suspected_split,
    days_since,
    usual_range,
    dividend_falls
from followed
