-- Each session's returns, corrected for splits, dividends and rolls. The overnight return is null after a missing
-- session, after data that stopped long before the close, and where the move looks like a split that is not on file.
--
-- With intraday data, the night starts at the last intraday price of the session before. A daily table that has both
-- sessions supplies the start in three cases: there is no such price, the table shows a corporate action, or the move
-- looks like a split.
--
-- kind: table
-- refresh: history
-- look_back: 1
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- overnight: Log return from the previous session's last price to this one's first, in percent.
-- open_to_close: Log return from the first price to the last, in percent.
-- close_to_close: Log return from the previous close to this one, in percent: `overnight` plus `open_to_close`.
-- previous_close: The previous session's last price, adjusted for today's actions: (close + roll) / split - dividend.
-- is_adjusted: Whether a corporate action, or a vendor's re-adjustment, changed `previous_close`.
-- suspected_split: The old price over the new one, if the move looks like a split or another rescaling of the prices.
--     Otherwise null.

with intraday as (
    select
        spans.symbol,
        spans.session,
        spans.open,
        spans.high,
        spans.low,
        spans.close,
        flags.has_close
    from session_spans as spans
    inner join session_flags as flags on spans.symbol = flags.symbol and spans.session = flags.session
),

prices as (
    select
        own.symbol,
        own.session,
        own.open,
        own.close,
        true as is_intraday,
        list_median([own.open / daily.open, own.high / daily.high, own.low / daily.low, own.close / daily.close])
            as basis,
        -- Two vendors' prices differ a little on the same basis too.
        daily.previous_close * if(abs(basis - 1) < 0.002, 1, basis) as daily_start,
        daily.is_adjusted,
        daily.has_action,
        daily.suspected_split
    from intraday as own
    left join daily_prices as daily on own.symbol = daily.symbol and own.session = daily.session
    union all by name
    select
        symbol,
        session,
        open,
        close,
        false as is_intraday,
        previous_close as daily_start,
        is_adjusted,
        suspected_split,
        usual_range,
        open_to_close as given_day,
        close_to_close as given_whole
    from supplied_measures
),

-- The closes that a session can start from, other than a daily table's own.
closes as (
    select
        symbol,
        session,
        close,
        true as is_intraday,
        null::double as usual_range
    from intraday
    where has_close
    union all
    select
        daily.symbol,
        daily.session,
        daily.close,
        false as is_intraday,
        daily.usual_range
    from daily_prices as daily
    semi join intraday as any_day on daily.symbol = any_day.symbol
    anti join intraday as same on daily.symbol = same.symbol and daily.session = same.session and same.has_close
),

starts as (
    select
        today.*,
        if(today.is_intraday or earlier.is_intraday, earlier.close, null) as old_close,
        internal.positive(
            (old_close + coalesce(actions.roll, 0)) / coalesce(actions.split, 1) - coalesce(actions.dividend, 0)
        ) as own_start,
        today.is_intraday != earlier.is_intraday as is_seam,
        coalesce(earlier.usual_range, today.usual_range) as seam_range,
        actions.is_confirmed
    from prices as today
    inner join instruments on today.symbol = instruments.symbol
    inner join sessions on instruments.calendar = sessions.calendar and today.session = sessions.session
    left join closes as earlier on today.symbol = earlier.symbol and sessions.previous_session = earlier.session
    left join internal.session_actions as actions on today.symbol = actions.symbol and today.session = actions.session
),

own_moves as (
    select
        *,
        log_return(own_start, coalesce(open, close)) as own_move
    from starts
),

sourced as (
    select
        *,
        daily_start is not null
        and (own_start is null or is_seam or has_action or is_split_like(own_move)) is true as is_from_daily
    from own_moves
),

moves as (
    select
        symbol,
        session,
        if(is_from_daily, daily_start, own_start) as start_price,
        coalesce(if(is_from_daily, is_adjusted, own_start != old_close), false) as is_adjusted,
        coalesce(given_day, log_return(open, close)) as day_move,
        coalesce(given_whole, log_return(start_price, close)) as whole_move,
        coalesce(log_return(start_price, open), whole_move - day_move) as night_move,
        case
            when is_from_daily then suspected_split
            when is_confirmed or symbol in (select implied.symbol from internal.implied_symbols as implied) then null
            -- With no date in common, only the size of the move can show that two vendors' bases differ.
            when is_split_like(own_move) or is_seam and abs(own_move) > greatest(4 * seam_range, 5)
                then exp(-own_move / 100)
        end as suspicion
    from sourced
)

select
    symbol,
    session,
    if(suspicion is null, night_move, null) as overnight,
    day_move as open_to_close,
    if(suspicion is null, whole_move, null) as close_to_close,
    start_price as previous_close,
    is_adjusted,
    suspicion as suspected_split
from moves
