-- What is stored of each model.

select
    model,
    count(distinct symbol) filter (status = 'ok') as symbols,
    sum(if(status = 'ok', n_rows, 0))::bigint as fits,
    sum(if(status = 'failed', n_rows, 0))::bigint as failed,
    sum(if(source = 'forecasts', n_rows, 0))::bigint as forecasts,
    sum(if(status = 'guarded', n_rows, 0))::bigint as guarded,
    max(last_date) filter (status = 'ok') as last_fit
from tallied
where model is not null
group by model
order by model
