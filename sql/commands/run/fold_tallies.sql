-- The tallies of the symbols in `scope`: those that stayed, and the new ones in `counted`. A symbol's months before its
-- last two are added up.

with together as (
    select tallies.* from internal.tallies
    semi join scope on tallies.symbol = scope.symbol
    union all by name
    select
        counted.* exclude (month),  -- noqa: RF02
        counted.month as origin
    from counted
    semi join scope on counted.symbol = scope.symbol and counted.month >= scope.since
),

folded as (
    select
        * exclude (origin),
        if(origin >= max(origin) over (partition by symbol) - 31, origin, date '1800-01-01') as origin
    from together
)

select
    symbol,
    source,
    model,
    status,
    origin,
    sum(n_rows)::bigint as n_rows,
    min(first_date) as first_date,
    max(last_date) as last_date,
    max(last_intraday) as last_intraday,
    arg_max_null(reason, last_date) as reason,
    arg_max_null(n_obs, last_date) as n_obs
from folded
group by symbol, source, model, status, origin
