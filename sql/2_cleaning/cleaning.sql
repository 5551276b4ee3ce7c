-- How many rows each cleaning rule removed, for each session and kind of data. The columns are in the order in which
-- the rules apply. A rule has null if a setting turned it off, or if the data lacks a column that it needs. Rows
-- outside the trading hours count toward the next session. Cleaning never changes the raw rows.
--
-- For the kind `daily`, the counts are of a session's open, high, low and close. `bad_price` counts those that are not
-- positive, and `outlier` the others that `daily_corrections` lists.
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
