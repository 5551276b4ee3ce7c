-- Forget the pending changes of the symbols for which the $steps, which find differences, are up to date.

delete from internal.pending_changes
where symbol not in (
    select stale.symbol from internal.stale
    where list_contains($steps, stale.result)
)
