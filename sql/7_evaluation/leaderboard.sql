-- Which model to use for each symbol and horizon, by QLIKE, and whether its lead is significant: whether it is alone in
-- the 90% model confidence set. That allows for its having been picked as the best of several.
--
-- kind: view
-- grain: symbol, horizon
--
-- symbol: The instrument.
-- horizon: Number of sessions forecast.
-- model: The model with the lowest loss. Of tied ones, the first by name.
-- qlike: That loss.
-- n: Forecasts scored.
-- runner_up: The next best.
-- lead: The share of the runner-up's loss that the model saves.
-- p_value: The highest confidence-set p-value among the others.
-- is_significant: Whether that is below 0.1. Null where there is no test.
-- contenders: The models in the confidence set, best first.
-- verdict: `clear lead`, `lead not significant`, `tie`, `only one model` or `too few observations`.
-- as_of: The last session in the test, as in `model_tests`. The losses are always up to date.

with ranked as (
    select
        scores.symbol,
        scores.horizon,
        any_value(scores.n) as n,
        list(scores.model order by scores.rank, scores.model) as models,
        list(scores.qlike order by scores.rank, scores.model) as losses,
        list(tests.mcs_p_value order by scores.rank, scores.model) as p_values,
        count(tests.model) = count(*) as is_tested,  -- a model may have begun since the test
        max(tests.as_of) as tested_to,
        count(*) filter (scores.rank = 1) as n_leaders
    from scores
    left join model_tests as tests
        on
            scores.symbol = tests.symbol
            and scores.horizon = tests.horizon
            and scores.model = tests.model
            and tests.loss = 'qlike'
    group by scores.symbol, scores.horizon
)

select
    symbol,
    horizon,
    models[1] as model,
    losses[1] as qlike,
    n,
    models[2] as runner_up,
    1 - losses[1] / nullif(losses[2], 0) as lead,
    if(is_tested, list_max(list_slice(p_values, 2, -1)), null) as p_value,
    p_value < 0.1 as is_significant,
    if(p_value is null, null, list_where(models, list_transform(p_values, lambda p: p >= 0.1))) as contenders,
    case
        when len(models) = 1 then 'only one model'
        when p_value is null then 'too few observations'
        when n_leaders > 1 then 'tie'
        when is_significant then 'clear lead'
        else 'lead not significant'
    end as verdict,
    if(is_tested, tested_to, null) as as_of
from ranked
order by symbol, horizon
