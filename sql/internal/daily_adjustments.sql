-- Each session's positive prices from daily tables, and the previous close on the same terms. Adjusting that one price
-- keeps open, high, low and close on one basis, and leaves the past as it was.
--
-- A change in `adj_close` over `close` that is beyond rounding is the whole adjustment. Without one, a listed split or
-- dividend is applied unless the prices already hold it. An action that only `corporate_actions` has, for prices with
-- no `adj_close`, is always applied.
--
-- kind: view
-- carries: price_sums
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- open: First price.
-- high: Highest price.
-- low: Lowest price.
-- close: Last price. The adjusted close where there is no other.
-- has_close: Whether a close was given, positive or not.
-- previous_close: The previous session's close on today's terms. Null after a missing session or a long gap.
-- is_adjusted: Whether that differs from the close as given.
-- has_action: Whether a split or a dividend is listed or shows in `adj_close`, applied or not.
-- is_vouched: Whether the return is supplied, or one load gives `adj_close` for both sessions. Then it is no split.
-- is_confirmed: Whether the action `none` says that the move was real.
-- days_since: Calendar days since the row before.
-- usual_range: The geometric mean of the 20 ranges before, with the previous close included, in percent. For closes
--     alone, 2.8 times that of the absolute returns, which is about the same. Until there are five, 5.
-- relative_volume: The volume over the geometric mean of the 20 before. Null unless five of those differ.
-- dividend_falls: A score of the dividends up to this session. Positive if the price has tended to fall by them.

with given as (
    select
        given.symbol,
        given.session,
        given.load_id,
        sessions.previous_session,
        internal.positive(given.open) as open,
        internal.positive(given.high) as high,
        internal.positive(given.low) as low,
        internal.positive(coalesce(given.close, given.adj_close)) as close,
        coalesce(given.close, given.adj_close) is not null as has_close,
        internal.positive(given.adj_close) as adj_close,
        ln(internal.positive(given.volume)) as log_volume,
        given.close_to_close,
        nullif(internal.positive(given.split), 1) as split,
        internal.positive(given.dividend) as dividend
    from internal.daily_columns as given
    inner join instruments on given.symbol = instruments.symbol
    inner join sessions on instruments.calendar = sessions.calendar and given.session = sessions.session
    where coalesce(given.open, given.high, given.low, given.close, given.adj_close) is not null
),

paired as (
    select
        *,
        session - lag(session) over in_order as days_since,
        if(lag(session) over in_order = previous_session and days_since <= 14, lag(close) over in_order, null)
            as old_close,
        lag(adj_close) over in_order as old_adj_close,
        load_id = lag(load_id) over in_order as is_same_load
    from given
    window in_order as (partition by symbol order by session)
),

listed as (
    select
        paired.* exclude (split, dividend),  -- noqa: RF02
        coalesce(actions.is_confirmed, false) as is_confirmed,
        internal.positive(paired.old_close * coalesce(seams.factor, 1) + coalesce(actions.roll, 0)) as base,
        coalesce(actions.split, paired.split) as split,
        coalesce(actions.dividend, paired.dividend) as dividend,
        paired.split is not null as is_split_listed,
        paired.dividend is not null as is_dividend_listed,
        if(paired.open between paired.low and paired.high, paired.open, paired.close) as first_price,
        -- What the vendor's adjustment does to the previous close, and how much of that may be rounding.
        paired.old_adj_close / paired.old_close / (paired.adj_close / paired.close) * coalesce(seams.adj_factor, 1)
            as implied,
        least(internal.last_digit(paired.adj_close), internal.last_digit(paired.old_adj_close))
        * (0.5 / paired.adj_close + 0.5 / paired.old_adj_close + 0.5 / paired.close + 0.5 / paired.old_close)
        * if(seams.symbol is null, 1, 2) as rounding
    from paired
    left join internal.session_actions as actions on paired.symbol = actions.symbol and paired.session = actions.session
    left join readjustments as seams on paired.symbol = seams.symbol and paired.session = seams.session
),

divided as (
    select
        *,
        case
            when split is null then base
            when implied is null and not is_split_listed then base / split
            when abs(ln(first_price * split / base)) < abs(ln(first_price / base)) then base / split
            else base
        end as after_split,
        internal.positive(base / coalesce(split, 1) - coalesce(dividend, 0)) as after_both
    from listed
),

moves as (
    select
        *,
        100 * dividend / after_split as yield,
        if(dividend is null, null, log_return(after_split, first_price)) as night,
        if(
            high > low,
            log_return(least(low, after_split), greatest(high, after_split)),
            2.8 * abs(log_return(after_split, close))
        ) as day_range,
        if(night is null, 0, -yield * least(greatest(night + yield / 2, -2), 2)) as fall
    from divided
),

continued as (
    select
        moves.*,
        ln(internal.positive(moves.day_range)) as log_range,
        kept.dividend_falls as kept_falls,
        coalesce(carried.dividend_falls, 0) as carried_falls
    from moves
    left join kept on moves.symbol = kept.symbol and moves.session = kept.session
    left join carried on moves.symbol = carried.symbol
),

scaled as (
    select
        *,
        if(sum(internal.one_if(log_range is not null)) over month_before >= 5, exp(avg(log_range) over month_before), 5)
            as usual_range,
        if(
            sum(internal.one_if(log_volume is not null)) over month_before >= 5
            and max(log_volume) over month_before > min(log_volume) over month_before,
            exp(log_volume - avg(log_volume) over month_before),
            null
        ) as relative_volume,
        coalesce(kept_falls, carried_falls + sum(if(kept_falls is null, fall, 0)) over so_far) as dividend_falls
    from continued
    window
        month_before as (partition by symbol order by session rows between 20 preceding and 1 preceding),
        so_far as (partition by symbol order by session rows unbounded preceding)
),

weighed as (
    select
        *,
        -- Between loads, a small rise of the past against the present is a later download's adjustment, and no action.
        abs(ln(implied)) > rounding and internal.is_credible_factor(implied, close / base)
        and (is_same_load or implied < 1 or implied > 1.2) as is_implied,
        pow(usual_range / if(first_price = open and high > low, 2.5, 1.5), 2) as night_variance,
        -- The log odds that the prices do not hold the dividend: by today's fall, by those of the past, and by whether
        -- the previous close is a quoted price or has the many decimals of an adjusted one.
        case
            when dividend is not null
                then
                    -yield * (night + yield / 2) / night_variance
                    + least(greatest((dividend_falls - fall) / night_variance, -4), 4)
                    + if(if(implied is null, internal.last_digit(old_close) >= 0.0001, yield < 200 * rounding), 3, -3)
        end as odds,
        -- A supplied return holds the actions, as that of a database such as CRSP does.
        internal.positive(close / exp(close_to_close / 100)) as supplied
    from scaled
),

adjusted as (
    select
        *,
        case
            when is_implied and abs(ln(after_both / base / implied)) <= rounding then after_both
            when is_implied then base * implied
            when odds > 0 or implied is null and not is_dividend_listed
                then internal.positive(after_split - coalesce(dividend, 0))
            else after_split
        end as start_price
    from weighed
)

select
    symbol,
    session,
    open,
    high,
    low,
    close,
    has_close,
    if(abs(ln(supplied / start_price)) > 0.1, supplied, start_price) as previous_close,
    coalesce(previous_close != old_close, false) as is_adjusted,
    coalesce(is_implied, false) or coalesce(split, dividend) is not null as has_action,
    coalesce(implied is not null and is_same_load, false) or close_to_close is not null as is_vouched,
    is_confirmed,
    days_since,
    usual_range,
    relative_volume,
    dividend_falls
from adjusted
