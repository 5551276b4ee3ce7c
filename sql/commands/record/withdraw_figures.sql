-- Forget what $relation last took in where `to_issue` has no successor, and give those rows.

delete from internal.last_issued as last
where
    last.relation = $relation
    and not exists (
        select 1 from to_issue as fresh
        where
            fresh.owner = last.owner
            and fresh.model = last.model
            and fresh.horizon = last.horizon
            and fresh.level = last.level
    )
returning owner as symbol, model, origin, horizon
