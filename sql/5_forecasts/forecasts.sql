-- Every model's forecasts, past and present. Each uses only the data up to its origin, so the past ones are out of
-- sample. `latest_forecasts` has the current ones, and `outcomes` sets each beside what happened.
--
-- kind: result
-- grain: symbol, model, origin, horizon
--
-- symbol: The instrument.
-- model: The model.
-- origin: The session after whose close the forecast is made.
-- horizon: Number of sessions forecast.
-- variance: The forecast of the symbol's `daily_series.variance`, summed over the `horizon` sessions after `origin`, in
--     percent squared.
-- target_session: The last session that the forecast covers.
-- is_guarded: Whether the model gave an absurd value, which its safeguard then replaced.
-- event_variance: The part of `variance` that comes from known events, such as earnings. Null if they add nothing.

create table forecasts (
    symbol varchar,
    model varchar,
    origin date,
    horizon integer,
    variance double,
    target_session date,
    is_guarded boolean,
    event_variance double
)
