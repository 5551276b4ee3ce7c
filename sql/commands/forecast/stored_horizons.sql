-- The horizons at which each of $symbols has a latest forecast by $model, by `all`, or else by its default model.

select
    symbol,
    list_sort(list(distinct horizon)) as horizons
from latest_forecasts
where
    symbol in (select unnest($symbols::varchar[]))
    and coalesce($model::varchar in ('all', model), is_default)
group by symbol
