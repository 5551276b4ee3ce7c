-- The rows of the long daily tables, counted. `internal.tallies` describes the columns, and calls `month` `origin`.

with cut as (  -- noqa: disable=RF02,AM07
    select date_trunc('month', least(max(last_ts), now())::date - 45)::date as month from load_symbols
)

select
    symbol,
    'realized' as source,
    if(flag is null, null, 'flagged') as status,
    if(session < cut.month, date '1800-01-01', date_trunc('month', session)::date) as month,
    count(*) as n_rows,
    min(session) as first_date,
    max(session) as last_date,
    max(session) filter (n_returns is not null) as last_intraday
from realized
cross join cut
group by all
union all by name
select
    symbol,
    'daily_series' as source,
    target as status,
    if(session < cut.month, date '1800-01-01', date_trunc('month', session)::date) as month,
    count(*) as n_rows,
    min(session) as first_date,
    max(session) as last_date
from daily_series
cross join cut
group by all
union all by name
select
    symbol,
    'fits' as source,
    model,
    status,
    if(origin < cut.month, date '1800-01-01', date_trunc('month', origin)::date) as month,
    count(*) as n_rows,
    min(origin) as first_date,
    max(origin) as last_date,
    arg_max_null(reason, origin) filter (status != 'ok') as reason,
    arg_max(n_obs, origin) filter (status != 'ok') as n_obs
from fits
cross join cut
group by all
union all by name
select
    symbol,
    'forecasts' as source,
    model,
    if(is_guarded, 'guarded', null) as status,
    if(origin < cut.month, date '1800-01-01', date_trunc('month', origin)::date) as month,
    count(*) as n_rows,
    min(origin) as first_date,
    max(origin) as last_date
from forecasts
cross join cut
group by all
