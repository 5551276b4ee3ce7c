-- Each model's loss as a multiple of the best one's, and for how many symbols it is the best.

with relative as (
    select
        *,
        qlike / nullif(min(qlike) over (partition by symbol, horizon), 0) as excess
    from scores
    where symbol in (select shown.symbol from shown)
    qualify count(*) over (partition by symbol, horizon) > 1
),

means as (
    select
        model,
        horizon,
        exp(avg(ln(excess))) as excess,
        count(*) filter (rank = 1) as n_best,
        count(*) as n_symbols,
        min(n) as fewest_forecasts,
        max(n) as most_forecasts,
        list(symbol) as symbols
    from relative
    group by model, horizon
)

select * from means
order by horizon, excess, model
