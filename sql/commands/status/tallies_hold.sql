-- Whether `internal.tallies` has been filled, and nothing that it counts has changed since.

select
    'tallies' in (select results.name from internal.results)
    and 'tallies' not in (select stale.result from internal.stale) as holds
