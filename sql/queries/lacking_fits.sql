-- The models whose last fit of a symbol failed or was skipped, gathered by reason.

with last_fits as (
    select
        symbol,
        model,
        arg_max(status, origin) as status,
        arg_max_null(reason, origin) as reason
    from fits
    where symbol in (select unnest($symbols::varchar[]))
    group by symbol, model
),

by_symbol as (
    select
        symbol,
        status,
        reason,
        list(model order by model) as models
    from last_fits
    where status != 'ok'
    group by symbol, status, reason
)

select
    status,
    reason,
    models,
    list(symbol order by symbol) as symbols
from by_symbol
group by status, reason, models
order by status asc, count(*) desc, min(symbol) asc, reason asc
