-- Mark, for the symbols and sessions in `scope`, every step that reads any of $relations. A step that follows one of
-- these symbols is marked for all, and one that computes a market together is marked for that market. One that reads
-- `symbol_references` is marked for the symbols whose reference is among them.

insert into internal.stale
with touched as materialized (
    select
        results.name,
        results.grain,
        scope.symbol,
        scope.since,
        list_contains(results.reads, 'symbol_references') as takes_references,
        list_contains(results.follows, scope.symbol) as is_followed
    from scope
    cross join internal.results
    where list_has_any(results.reads, $relations)
),

shared as (
    select
        touched.name,
        if(touched.is_followed, null, instruments.calendar) as calendar,
        min(touched.since) as since
    from touched
    left join instruments on touched.symbol = instruments.symbol
    where touched.is_followed or (touched.grain = 'market' and instruments.calendar is not null)
    group by all
),

marks as (
    select
        name,
        symbol,
        since
    from touched
    union
    select
        touched.name,
        informed.symbol,
        touched.since
    from symbol_references as informed
    inner join touched on informed.reference = touched.symbol
    where
        touched.takes_references
        and list_has_any($relations, ['daily_series', 'daily_prices', 'instruments', 'symbol_clocks'])
    union
    select
        shared.name,
        instruments.symbol,
        shared.since
    from instruments
    inner join shared on shared.calendar is null or instruments.calendar = shared.calendar
)

select marks.* from marks
anti join internal.stale on marks.name = stale.result and marks.symbol = stale.symbol and marks.since >= stale.since
