-- The symbols whose forecasts in `answer` run so far past their last listed earnings that another report is due.

select
    events.symbol,
    max(events.date) as last_listed
from events
inner join answer on events.symbol = answer.symbol
where events.kind = 'earnings' and answer.model = 'house' and coalesce(events.known <= answer.origin, true)
group by events.symbol
having max(answer.target_session) > last_listed + 84
order by events.symbol
