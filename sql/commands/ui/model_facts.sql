-- For each daily model, its number of forecasts and its scores over all symbols.

select
    model,
    'dagster/row_count' as name,
    sum(n_rows)::double as value
from tallied
where source = 'forecasts'
group by model
union all
select
    model,
    unnest([format('qlike_{}', horizon), format('mean_rank_{}', horizon)]) as name,
    unnest([avg(qlike), avg(rank)]) as value
from scores
group by model, horizon
