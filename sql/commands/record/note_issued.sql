-- Remember the rows of `unissued` as the last that $relation took in.

merge into internal.last_issued as last
using unissued as fresh
    on
        last.relation = $relation
        and fresh.owner = last.owner
        and fresh.model = last.model
        and fresh.horizon = last.horizon
        and fresh.level = last.level
when matched then update set origin = fresh.origin, figures = fresh.figures, labels = fresh.labels
when not matched then insert values (
    $relation, fresh.owner, fresh.model, fresh.horizon, fresh.level, fresh.origin, fresh.figures, fresh.labels
)
