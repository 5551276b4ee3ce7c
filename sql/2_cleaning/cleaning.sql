-- What each cleaning rule removed, in the order of the rules. Rows outside the hours count toward the next session.
-- A rule that was skipped, by a setting or for want of a column, has null. The raw rows never change.
--
-- The kind `daily` counts a session's open, high, low and close: `bad_price` those that are not positive, and `outlier`
-- the others that `daily_corrections` lists.
--
-- kind: view
-- grain: symbol, session, kind
-- also: tick_cleaning
--
-- kind: `trades`, `quotes`, `bars` or `daily`.

with outliers as (
    select
        symbol,
        session,
        count(*) as n
    from dropped_bars
    group by symbol, session
),

corrections as (
    select
        symbol,
        session,
        count(*) filter (rule = 'not_positive') as bad_price,
        count(*) filter (rule != 'not_positive') as outlier
    from daily_corrections
    group by symbol, session
)

select * from tick_cleaning
union all by name
select
    counts.* exclude (extent, farthest),  -- noqa: RF02
    'bars' as kind,
    if(settings.outlier_deviations > 0, coalesce(outliers.n, 0), null) as outlier,
    counts.n_given - counts.bad_price - counts.outside_hours - counts.merged - coalesce(outliers.n, 0) as n_kept
from bar_counts as counts
left join outliers on counts.symbol = outliers.symbol and counts.session = outliers.session
cross join settings
union all by name
select
    given.symbol,
    given.session,
    'daily' as kind,
    list_count([given.open, given.high, given.low, coalesce(given.close, given.adj_close)]) as n_given,
    coalesce(corrections.bad_price, 0) as bad_price,
    coalesce(corrections.outlier, 0) as outlier,
    n_given - coalesce(corrections.bad_price + corrections.outlier, 0) as n_kept
from internal.daily_columns as given
semi join daily_prices as clean on given.symbol = clean.symbol and given.session = clean.session
left join corrections on given.symbol = corrections.symbol and given.session = corrections.session
