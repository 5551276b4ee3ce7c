-- The rows of `compared` that have an outcome, as one list of forecasts for each symbol, horizon and model.

select
    symbol,
    horizon,
    model,
    is_testable(count(*), horizon) as is_testable,
    list(origin) as origins,
    list(variance) as variances,
    list(actual) as actuals
from compared
where actual is not null
group by symbol, horizon, model
order by symbol, horizon, model
