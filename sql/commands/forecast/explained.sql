-- The parts of the latest forecasts of $symbol.

select parts.*
from explanations as parts
semi join last_sessions as latest on parts.symbol = latest.symbol and parts.origin = latest.last_session
where parts.symbol = $symbol
order by parts.horizon, parts.position
