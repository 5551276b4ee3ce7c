-- The pending changes that have altered a session up to $last_origin. `scope` has each symbol's first session that
-- really differs. A symbol's earliest change answers for any difference before its own dates.

select
    pending.symbol,
    pending.kind,
    pending.load_id,
    pending.cause,
    if(
        pending.session = min(pending.session) over (partition by pending.symbol),
        scope.since,
        greatest(pending.session, scope.since)
    ) as first_session
from internal.pending_changes as pending
inner join scope on pending.symbol = scope.symbol
qualify first_session <= $last_origin
