-- Each forecast as it was first issued, beside what happened by today's data.
--
-- kind: view
-- grain: symbol, model, origin, horizon
-- also: outcomes
--
-- issued_at: When it was first published.

with firsts as (  -- noqa: ST03
    select * from issued_forecasts
    qualify publish_id = min(publish_id) over (partition by symbol, model, origin, horizon)
)

select
    symbol,
    model,
    origin,
    horizon,
    target_session,
    variance,
    actual,
    status,
    issued_at
from internal.with_actuals('firsts')
