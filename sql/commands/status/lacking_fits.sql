-- The models whose last fit of a symbol failed or was skipped, gathered by reason.

with last_fits as (
    select
        symbol,
        model,
        arg_max(status, last_date) as status,
        arg_max_null(reason, last_date) as reason,
        arg_max(n_obs, last_date) as n_obs
    from tallied
    where source = 'fits' and symbol in (select unnest($symbols::varchar[]))
    group by symbol, model
),

by_symbol as (
    select
        symbol,
        status,
        regexp_replace(reason, ', and has \d+$', ', and has ') as cause,
        min(n_obs) as fewest,
        max(n_obs) as most,
        list(model order by model) as models
    from last_fits
    where status != 'ok'
    group by symbol, status, cause
)

select
    status,
    cause || case
        when not ends_with(cause, ', and has ') then ''
        when min(fewest) = max(most) then max(most)::varchar
        else format('{} to {}', min(fewest), max(most))
    end as reason,
    models,
    list(symbol order by symbol) as symbols
from by_symbol
group by status, cause, models
order by status asc, count(*) desc, min(symbol) asc, cause asc
