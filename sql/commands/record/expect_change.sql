-- Note a change of the symbols in `scope` whose effect is not known yet, unless the record is empty.

insert into internal.pending_changes by name
select
    scope.symbol,
    scope.since as session,
    $kind as kind,
    $load_id as load_id,
    $cause as cause
from scope
where exists (select 1 from publishes)
