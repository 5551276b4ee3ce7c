-- The forecasts that a Python step reads as arrays. The caller narrows `forecasts`.

select
    symbol,
    model,
    horizon,
    origin,
    target_session,
    variance,
    coalesce(event_variance / variance, 0) as event_share
from forecasts
