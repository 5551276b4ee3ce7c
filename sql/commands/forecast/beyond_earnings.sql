-- The symbols whose forecasts in `answer` run so far past their last listed earnings that another report is due.
-- `unlisted_earnings` finds those with no coming report at all.

select
    events.symbol,
    max(events.date) as last_listed
from events
inner join answer on events.symbol = answer.symbol
where events.kind = 'earnings' and answer.model = 'house' and coalesce(events.known <= answer.origin, true)
group by events.symbol
having max(answer.target_session) > last_listed + 84 and last_listed >= max(answer.origin)
order by events.symbol
