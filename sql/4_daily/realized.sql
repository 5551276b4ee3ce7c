-- Realized variance and related measures of each session, from intraday prices or from a daily table. A session without
-- data has no row. A measure that the data cannot give is null: daily prices give only the measures from ranges and
-- returns, and `rk`, `tsrv` and `noise_variance` need ticks. `grid_measures` and `tick_measures` have the formulas.
--
-- kind: table
-- refresh: history
-- look_back: 60
-- carries: realized_sums
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- n_returns: M, the number of intraday returns, each `grid_minutes` long. Null for a session from a daily table.
-- rv: Realized variance of the trading hours: the sum of the squared intraday returns, in percent squared.
-- rv_total: `rv` plus the squared overnight return, in percent squared.
-- rv_scaled: `rv` scaled up to a whole day by the factor 1 + Var(overnight) / Var(open to close), in percent squared.
--     For a daily table with only close-to-close returns, the factor is their sum of squares over the sum of `rv`. It
--     is estimated from the usable sessions up to this one, and is null until there are ten.
-- rv_night: The sum of squared 30-minute returns from the close before to the open, in percent squared. With no prices
--     at night, or on the night of a corporate action, the squared overnight return.
-- rv_day_night: `rv` plus `rv_night`, in percent squared.
-- rv_morning: `rv` from the open to `morning_until`, in percent squared.
-- rv_subsampled: `rv` averaged over grids a minute apart, in percent squared. See `subsampled_measures`.
-- rs_neg: Negative semivariance: the sum of the squared negative returns, in percent squared.
-- rs_pos: Positive semivariance: the sum of the squared positive returns, in percent squared.
-- bv: Bipower variation, a variance that is robust to jumps, in percent squared.
-- medrv: Median realized variance, which is robust to jumps, in percent squared.
-- minrv: Minimum realized variance, which is robust to jumps, in percent squared.
-- rq: Realized quarticity, in percent to the fourth.
-- tq: Tripower quarticity, in percent to the fourth.
-- skewness: Realized skewness.
-- kurtosis: Realized kurtosis.
-- rv_absolute: The variance that the sum of absolute returns implies, in percent squared.
-- late_share: The share of the summed absolute returns that falls in the last quarter of the session.
-- jump_z: Barndorff-Nielsen and Shephard's ratio test for jumps, which is standard normal if there are none. With B =
--     `bv` M/(M-1), it is (1 - B / rv) / sqrt((pi^2/4 + pi - 5) / M max(1, tq / B^2)).
-- rv_jump: The part of `rv` that jumps caused, in percent squared. It is rv - `bv` M/(M-1) if `jump_z` is significant
--     at the setting `jump_level`, and otherwise 0.
-- rv_continuous: `rv` less `rv_jump`, in percent squared.
-- parkinson: Parkinson's variance: the squared log range from low to high, over 4 ln 2, in percent squared.
-- garman_klass: Garman and Klass's variance: half the squared log range, less (2 ln 2 - 1) times the squared
--     open-to-close return, in percent squared.
-- rv_range: The whole day's variance from daily prices: the squared overnight return plus `garman_klass`, in percent
--     squared. If there is no open, the previous close takes its place, and the range is widened to include it. Null
--     for a session without a range.
-- squared_return: The squared close-to-close return, in percent squared. To keep it positive, it is floored at a
--     ten-thousandth of its mean so far.
-- rk: Parzen realized kernel, a variance from every tick that is robust to microstructure noise, in percent squared.
-- tsrv: Two-scale realized variance, in percent squared.
-- noise_variance: Variance of the microstructure noise in a tick's price, in percent squared.
-- coverage: The share of the session's hours that its data spans.
-- is_short: Whether the calendar closes early on this date.
-- flag: Why the session is left out of fits and scores: `unfinished`, `low_coverage`, `frozen`, `bad_close`,
--     `absurd_variance` or `suspected_split`. Null if it is used. A variance is absurd if it exceeds 100,000. It is
--     also absurd if it exceeds both 1,000 times the geometric mean of the 60 sessions before, and 500 plus twice the
--     squared return.

with joined as (
    select
        own.* exclude (open_to_close, close_to_close),  -- noqa: RF02
        returns.overnight,
        returns.open_to_close,
        returns.close_to_close,
        returns.suspected_split is not null as is_suspected,
        coalesce(
            greatest(own.rv, own.rv_total, own.rk, own.rv_subsampled, own.tsrv, own.bv, own.medrv, own.minrv),
            pow(log_return(own.low, own.high), 2) / (4 * ln(2))
        ) as largest,
        if(
            own.first_price is null or returns.is_adjusted or returns.overnight is null,
            pow(returns.overnight, 2),
            pow(log_return(returns.previous_close, own.first_price), 2)
            + own.inner_variance + pow(log_return(own.last_price, own.open), 2)
        ) as night,
        own.bv * own.n_returns / (own.n_returns - 1) as bipower,
        (1 - bipower / nullif(own.rv, 0)) / sqrt(
            (pi() * pi() / 4 + pi() - 5) / own.n_returns * greatest(1, own.tq / pow(nullif(bipower, 0), 2))
        ) as jump_z,
        case
            when jump_z > settings.jump_critical then own.rv - bipower
            when bipower is not null then 0
        end as rv_jump,
        pow(log_return(own.low, own.high), 2) as squared_range,
        squared_range / 2 - (2 * ln(2) - 1) * pow(log_return(own.open, own.close), 2) as garman_klass,
        log_return(least(own.low, returns.previous_close), greatest(own.high, returns.previous_close)) as true_range,
        case
            when (own.high > own.low) is not true then null
            when own.open is not null then pow(returns.overnight, 2) + garman_klass
            when returns.previous_close is not null
                then pow(true_range, 2) / 2 - (2 * ln(2) - 1) * pow(returns.close_to_close, 2)
        end as rv_range
    from session_measures as own
    inner join daily_returns as returns on own.symbol = returns.symbol and own.session = returns.session
    cross join settings
),

-- The windows take only the columns that they need, since sorting the others along would cost more than a join.
sized as (
    select
        symbol,
        session,
        flag,
        is_suspected,
        largest,
        rv,
        overnight,
        open_to_close,
        close_to_close
    from joined
),

judged as (
    select
        *,
        exp(avg(ln(internal.positive(largest))) over earlier) as usual,
        -- A crash takes the price somewhere. Wrong prices come back, or are out of all proportion.
        2 * pow(coalesce(greatest(abs(open_to_close), abs(close_to_close)), 0), 2) as explained,
        case
            when flag is not null then flag
            when largest > least(100000, greatest(1000 * coalesce(usual, 100), 500 + explained)) then 'absurd_variance'
            when is_suspected then 'suspected_split'
        end as reason
    from sized
    window earlier as (partition by symbol order by session rows between 60 preceding and 1 preceding)
),

added as (
    select
        judged.*,
        if(judged.reason is null, judged.close_to_close * judged.close_to_close, null) as square,
        square is not null and judged.rv is not null as is_whole
    from judged
    left join carried on judged.symbol = carried.symbol
    where carried.session is null or judged.session > carried.session
),

of_all as (
    select
        symbol,
        session,
        reason,
        sum(internal.one_if(square is not null)) over so_far as n_squares,
        sum(square) over so_far as squares
    from added
    window so_far as (partition by symbol order by session rows unbounded preceding)
),

of_whole as (
    select
        symbol,
        session,
        sum(internal.one_if(is_whole)) over so_far as n_whole,
        sum(square) filter (is_whole) over so_far as whole_squares,
        sum(rv) filter (is_whole) over so_far as whole_rv,
        sum(internal.one_if(is_whole and overnight is not null)) over so_far as n_nights,
        sum(overnight) filter (is_whole) over so_far as nights,
        sum(overnight * overnight) filter (is_whole) over so_far as night_squares,
        sum(internal.one_if(is_whole and open_to_close is not null)) over so_far as n_days,
        sum(open_to_close) filter (is_whole) over so_far as days,
        sum(open_to_close * open_to_close) filter (is_whole) over so_far as day_squares
    from added
    where
        symbol in (
            select any_day.symbol from added as any_day
            where any_day.is_whole
        )
    window so_far as (partition by symbol order by session rows unbounded preceding)
),

sums as (
    select
        of_all.symbol,
        of_all.session,
        of_all.reason,
        coalesce(carried.n_squares, 0) + coalesce(of_all.n_squares, 0) as n_squares,
        coalesce(carried.squares, 0) + coalesce(of_all.squares, 0) as squares,
        coalesce(carried.n_whole, 0) + coalesce(of_whole.n_whole, 0) as n_whole,
        coalesce(carried.whole_squares, 0) + coalesce(of_whole.whole_squares, 0) as whole_squares,
        coalesce(carried.whole_rv, 0) + coalesce(of_whole.whole_rv, 0) as whole_rv,
        coalesce(carried.n_nights, 0) + coalesce(of_whole.n_nights, 0) as n_nights,
        coalesce(carried.nights, 0) + coalesce(of_whole.nights, 0) as nights,
        coalesce(carried.night_squares, 0) + coalesce(of_whole.night_squares, 0) as night_squares,
        coalesce(carried.n_days, 0) + coalesce(of_whole.n_days, 0) as n_days,
        coalesce(carried.days, 0) + coalesce(of_whole.days, 0) as days,
        coalesce(carried.day_squares, 0) + coalesce(of_whole.day_squares, 0) as day_squares
    from of_all
    left join of_whole on of_all.symbol = of_whole.symbol and of_all.session = of_whole.session
    left join carried on of_all.symbol = carried.symbol
),

scaled as (
    select
        joined.*,
        sums.* exclude (symbol, session),  -- noqa: RF02
        internal.variance_from_sums(sums.n_nights, sums.nights, sums.night_squares) as night_variance,
        internal.variance_from_sums(sums.n_days, sums.days, sums.day_squares) as day_variance,
        sums.squares / nullif(sums.n_squares, 0) as mean_square
    from joined
    inner join sums on joined.symbol = sums.symbol and joined.session = sums.session
)

select
    symbol,
    session,
    n_returns,
    rv,
    coalesce(rv_total, rv + overnight * overnight) as rv_total,
    case
        when n_whole < 10 then null
        when night_variance is null then rv * whole_squares / nullif(whole_rv, 0)
        else rv * (1 + night_variance / nullif(day_variance, 0))
    end as rv_scaled,
    night as rv_night,
    rv + night as rv_day_night,
    rv_morning,
    rv_subsampled,
    rs_neg,
    rs_pos,
    bv,
    medrv,
    minrv,
    rq,
    tq,
    skewness,
    kurtosis,
    rv_absolute,
    late_share,
    jump_z,
    rv_jump,
    rv - rv_jump as rv_continuous,
    squared_range / (4 * ln(2)) as parkinson,
    garman_klass,
    rv_range,
    if(close_to_close is null, null, greatest(close_to_close * close_to_close, mean_square / 1e4, 1e-8))
        as squared_return,
    rk,
    tsrv,
    noise_variance,
    coverage,
    coalesce(is_short, false) as is_short,
    reason as flag,
    n_squares,
    squares,
    n_whole,
    whole_squares,
    whole_rv,
    n_nights,
    nights,
    night_squares,
    n_days,
    days,
    day_squares
from scaled
