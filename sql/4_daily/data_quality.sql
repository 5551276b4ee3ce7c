-- Everything that looks wrong with the data, by symbol and session. A finding is only a warning. A session is left out
-- of the models only if it has a `flag` in `realized`.
--
-- kind: view
-- grain: symbol, session, finding
--
-- symbol: The instrument.
-- session: The trading date. Rows outside the trading hours count toward the next session.
-- finding: `missing_session`, `late_start`, `early_end`, `missing_bins`, `frozen_price`, `duplicates`, `closed_day`,
--     `wrong_clock`, `bad_prices`, `mostly_removed`, `suspected_split`, `large_move`, `bad_measure`, `weekend`,
--     `absurd_variance`, `price_spike` or `long_gap`.
-- detail: The evidence, in words.

with extents as (
    select
        symbol,
        min(session) as first_session,
        max(session) as last_session,
        avg((isodow(session) > 5)::integer) as weekend_share
    from realized
    group by symbol
),

counted as (
    select
        symbol,
        session,
        sum(merged) filter (kind = 'bars') as repeats,
        sum(closed_day) as closed_day,
        -- A few odd quotes are part of any day.
        sum(if(kind = 'quotes' and outlier < 0.01 * n_kept, 0, coalesce(outlier, 0) + coalesce(off_quote, 0))) as far,
        sum(if(kind = 'quotes' and bad_price < greatest(0.01 * n_given, 100), 0, bad_price)) as unpriced,
        sum(coalesce(corrected, 0) + coalesce(sale_condition, 0) + coalesce(crossed, 0)) as irregular,
        sum(n_kept + merged) as regular,
        sum(other_venue) as elsewhere
    from cleaning
    where kind != 'daily'
    group by symbol, session
),

-- A leap at a session's edge has no bars beyond it, so only the night can show that it was undone.
edges as (
    select
        realized.symbol,
        realized.session,
        sign(returns.open_to_close) * sqrt(greatest(realized.rv - realized.medrv, 0)) as leap,
        realized.rv > 10 * realized.medrv and abs(leap) > 1 as is_lone,
        returns.overnight as night_before,
        lead(returns.overnight) over (partition by realized.symbol order by realized.session) as night_after,
        realized.late_share > 0.4 as is_late
    from realized
    inner join daily_returns as returns on realized.symbol = returns.symbol and realized.session = returns.session
    inner join session_spans as spans on realized.symbol = spans.symbol and realized.session = spans.session
    -- In thin trading every move is a lone one.
    where spans.n_filled >= 0.9 * (spans.last_bin - spans.first_bin + 1)
),

spikes as (
    select
        symbol,
        session,
        format('the price leaps {:+.1f}%, and as far the other way in the night beside it', leap) as detail
    from edges
    where is_lone and abs(leap + if(is_late, night_after, night_before)) < abs(leap) / 3
    union all
    select
        kept.symbol,
        kept.session,
        format('the price leaps {:.0f} typical steps to {:.6g}, and straight back', kept.n_steps, kept.close) as detail
    from bar_spikes as kept
    anti join dropped_bars as dropped on kept.symbol = dropped.symbol and kept.ts = dropped.ts
),

-- Each source gives its findings as columns, null where there is none.
wide as (
    select
        extents.symbol,
        sessions.session,
        'the calendar has a session, and there is no data' as missing_session
    from sessions
    inner join instruments on sessions.calendar = instruments.calendar
    inner join extents on instruments.symbol = extents.symbol
    anti join realized on extents.symbol = realized.symbol and sessions.session = realized.session
    where sessions.session between extents.first_session and extents.last_session
    union all by name
    select
        odd.symbol,
        odd.session,
        if(odd.late >= 30, format('the data starts {} minutes after the open', odd.unreached_start), null)
            as late_start,
        if(odd.early >= 30, format('the data stops {} minutes before the close', odd.unreached_end), null) as early_end,
        if(odd.empty_bins > greatest(0.04 * odd.n_bins, 2), format('{} bins are empty', odd.empty_bins), null)
            as missing_bins
    from session_oddities as odd
    union all by name
    select
        grid.symbol,
        grid.session,
        format('the price stands still for {} minutes', grid.frozen_bins * settings.grid_minutes) as frozen_price
    from grid_measures as grid
    cross join settings
    where grid.frozen_bins * settings.grid_minutes >= 25
    union all by name
    select
        symbol,
        session,
        if(repeats > 0, format('{} bars repeat a stamp', repeats), null) as duplicates,
        if(closed_day > 0, format('{} rows fall on a closed day before it', closed_day), null) as closed_day,
        if(far + unpriced > 0, format('{} prices are outliers, and {} not positive', far, unpriced), null)
            as bad_prices,
        case
            when irregular > regular
                then format('{} rows fail sale_conditions, drop_corrected or drop_crossed; {} pass', irregular, regular)
            when elsewhere > 0 and regular = 0 then 'no row is of the venue that is set'
        end as mostly_removed
    from counted
    union all by name
    select
        fixed.symbol,
        fixed.session,
        string_agg(
            format('the {} of {:.6g} is ', fixed.name, fixed.given)
            || coalesce(format('taken as {:.6g}', fixed.used), 'not used'),
            '; ' order by fixed.name desc
        ) as bad_prices
    from daily_corrections as fixed
    anti join session_spans as spans on fixed.symbol = spans.symbol and fixed.session = spans.session
    -- Prices from two feeds often differ by a cent or two.
    where fixed.rule != 'widened' or abs(fixed.used / fixed.given - 1) > 0.002
    group by fixed.symbol, fixed.session
    union all by name
    select
        prices.symbol,
        prices.session,
        format('the price before is {} days old, so there is no return', prices.days_since) as long_gap
    from daily_returns as returns
    inner join daily_prices as prices on returns.symbol = prices.symbol and returns.session = prices.session
    where prices.days_since > 14 and returns.close_to_close is null
    union all by name
    select
        symbol,
        session,
        detail as wrong_clock
    from clock_faults
    union all by name
    select
        symbol,
        session,
        format('the price was {:.3g} times as high the day before', suspected_split) as suspected_split,
        format(
            'the price moves {:+.0f}% {}',
            100 * exp(coalesce(overnight, close_to_close) / 100) - 100, if(overnight is null, 'in a day', 'overnight')
        ) as large_move
    from daily_returns
    where
        (suspected_split is not null or abs(coalesce(overnight, close_to_close)) > 40)
        and symbol not in (select implied.symbol from internal.implied_symbols as implied)
    union all by name
    select
        realized.symbol,
        realized.session,
        if(realized.n_returns is null and least(realized.rv, realized.rk) <= 0, 'a variance is not positive', null)
            as bad_measure,
        if(isodow(realized.session) > 5 and extents.weekend_share < 0.1, 'it is a Saturday or Sunday', null) as weekend
    from realized
    inner join extents on realized.symbol = extents.symbol
    where realized.n_returns is null and (least(realized.rv, realized.rk) <= 0 or isodow(realized.session) > 5)
    union all by name
    select
        symbol,
        session,
        format('a variance of {:.3g} is out of all proportion', coalesce(
            greatest(rv, rk, rv_subsampled, tsrv, bv, medrv, minrv), rv_total, parkinson
        )) as absurd_variance
    from realized
    where flag = 'absurd_variance'
    union all by name
    select
        symbol,
        session,
        min(detail) as price_spike
    from spikes
    group by symbol, session
)

select
    symbol,
    session,
    finding,
    detail
from wide
unpivot (detail for finding in (
    missing_session, late_start, early_end, missing_bins, frozen_price, duplicates, closed_day, wrong_clock, bad_prices,
    mostly_removed, suspected_split, large_move, bad_measure, weekend, absurd_variance, price_spike, long_gap
))
