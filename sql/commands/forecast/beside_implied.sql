-- The forecasts in `answer`, each with the comparison in `at_tenor` and the summary in `past_premiums`.

select
    answer.*,
    $implied::varchar as implied_symbol,
    at_tenor.implied_date,
    at_tenor.tenor_days,
    at_tenor.tenor_sessions,
    at_tenor.tenor_volatility,
    at_tenor.implied,
    at_tenor.implied - at_tenor.tenor_volatility as premium,
    100 * list_avg(list_transform(
        past.premiums, lambda earlier: (earlier < at_tenor.implied - at_tenor.tenor_volatility)::integer  -- noqa: RF02
    )) as premium_percentile,
    past.mean_premium,
    past.n_premiums,
    past.mean_realized_premium,
    past.n_realized_premiums
from answer
left join at_tenor on answer.symbol = at_tenor.symbol and answer.model = at_tenor.model
left join past_premiums as past on answer.symbol = past.symbol and answer.model = past.model
order by answer.symbol, answer.rank, answer.model
