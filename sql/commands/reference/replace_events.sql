-- Delete the events in `removed`, and store those in `added`.

delete from events
using removed
where events.symbol is not distinct from removed.symbol and events.date = removed.date and events.kind = removed.kind;

insert into events by name
select * from added;
