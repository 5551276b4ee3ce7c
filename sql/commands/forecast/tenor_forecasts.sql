-- The forecasts in `answer` by the day count of an implied volatility: a year of 365 calendar days. Beside each is the
-- last close of $implied up to its origin.

select
    answer.symbol,
    answer.model,
    answer.origin,
    closes.session as implied_date,
    coalesce(asked.last_day, answer.target_session) - answer.origin as tenor_days,
    answer.horizon as tenor_sessions,
    sqrt(answer.variance * 365 / tenor_days) as tenor_volatility,
    closes.implied
from answer
inner join asked on answer.symbol = asked.symbol
asof left join implied_closes($implied) as closes on answer.origin >= closes.session
order by answer.symbol, answer.model
