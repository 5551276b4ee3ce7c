-- The forecasts made after each symbol's last finished session.
--
-- kind: view
-- grain: symbol, model, horizon
--
-- symbol: The instrument.
-- model: The model.
-- origin: The symbol's last finished session.
-- horizon: Number of sessions forecast.
-- target_session: The last of those sessions.
-- variance: The target summed over those sessions, in percent squared.
-- volatility: The same as a standard deviation at an annual rate, in percent.
-- rank: The model's place in `scores` for this symbol and horizon. Null until a forecast has been scored.

with latest as (
    select
        symbol,
        max(session) as session
    from daily_series
    group by symbol
)

select
    forecasts.symbol,
    forecasts.model,
    forecasts.origin,
    forecasts.horizon,
    forecasts.target_session,
    forecasts.variance,
    sqrt(forecasts.variance / forecasts.horizon * calendars.sessions_per_year) as volatility,
    scores.rank
from forecasts
inner join latest on forecasts.symbol = latest.symbol and forecasts.origin = latest.session
inner join instruments on forecasts.symbol = instruments.symbol
inner join calendars on instruments.calendar = calendars.name
left join scores
    on forecasts.symbol = scores.symbol and forecasts.model = scores.model and forecasts.horizon = scores.horizon
