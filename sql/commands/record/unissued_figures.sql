-- The rows of `to_issue` that are new or differ from what $relation last took in.

select fresh.* from to_issue as fresh
left join internal.last_issued as last
    on
        last.relation = $relation
        and fresh.owner = last.owner
        and fresh.model = last.model
        and fresh.horizon = last.horizon
        and fresh.level = last.level
where
    fresh.origin is distinct from last.origin
    or fresh.labels is distinct from last.labels
    or list_bool_or(list_transform(
        list_zip(last.figures, fresh.figures), lambda pair: internal.is_restated(pair[1], pair[2])  -- noqa: RF02
    ))
