-- Each forecast as it was first issued, beside what happened by today's data.
--
-- kind: view
-- grain: symbol, model, origin, horizon
-- also: outcomes
--
-- issued_at: When it was first published.

with firsts as (
    select * from issued_forecasts
    qualify publish_id = min(publish_id) over (partition by symbol, model, origin, horizon)
)

select
    firsts.symbol,
    firsts.model,
    firsts.origin,
    firsts.horizon,
    firsts.target_session,
    firsts.variance,
    case
        when later.n_usable - earlier.n_usable = firsts.horizon
            then if(firsts.horizon = 1, later.variance, later.cumulative - earlier.cumulative)
    end as actual,
    case
        when later.n_usable - earlier.n_usable = firsts.horizon then 'known'
        when firsts.target_session <= latest.last_session then 'gap'
        else 'pending'
    end as status,
    firsts.issued_at
from firsts
left join daily_series as earlier on firsts.symbol = earlier.symbol and firsts.origin = earlier.session
left join daily_series as later on firsts.symbol = later.symbol and firsts.target_session = later.session
left join last_sessions as latest on firsts.symbol = latest.symbol
