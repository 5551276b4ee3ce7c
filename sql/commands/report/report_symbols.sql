-- For the report, each of $symbols with the outlook of $model, or else of its default model. The other queries of the
-- report read this as `shown`.

with outlooks as (
    select * from outlook
    where coalesce(model = $model::varchar, is_default)
),

leaders as (
    select * from leaderboard
    where runner_up is not null
    qualify horizon = min(horizon) over (partition by symbol)
    union all by name
    select null::date as as_of  -- a home that cannot be written may be older than this column
),

spans as (
    select
        symbol,
        min(first_date) as first_session,
        max(last_date) as last_session,
        max(last_intraday) as last_intraday
    from tallied
    where source = 'realized'
    group by symbol
),

-- As in `compared`, a model that later runs have left behind takes no part.
reaches as (
    select
        symbol,
        model,
        max(last_date) < max(max(last_date)) over (partition by symbol) as ends_early
    from tallied
    where source = 'forecasts'
    group by symbol, model
),

entrants as (
    select
        reaches.symbol,
        list(reaches.model) as compared
    from reaches
    anti join internal.stale
        on reaches.symbol = stale.symbol and 'model:' || reaches.model = stale.result and reaches.ends_early
    group by reaches.symbol
),

benchmarks as (
    select
        symbol,
        arg_min(model, (model != 'log_har', model != 'riskmetrics', model)) as benchmark
    from scores
    group by symbol
)

select
    instruments.symbol,
    outlooks.* exclude (symbol),  -- noqa: RF02
    instruments.calendar,
    instruments.industry,
    targets.target,
    calendars.sessions_per_year,
    calendars.timezone,
    spans.first_session,
    spans.last_session,
    spans.last_intraday,
    entrants.compared,
    benchmarks.benchmark,
    leaders.model as best,
    leaders.is_significant,
    leaders.as_of as tested_to,
    leaders.verdict
from instruments
semi join load_symbols on instruments.symbol = load_symbols.symbol
inner join targets on instruments.symbol = targets.symbol
left join calendars on instruments.calendar = calendars.name
left join outlooks on instruments.symbol = outlooks.symbol
left join leaders on instruments.symbol = leaders.symbol
left join entrants on instruments.symbol = entrants.symbol
left join benchmarks on instruments.symbol = benchmarks.symbol
left join spans on instruments.symbol = spans.symbol
where list_contains($symbols::varchar[], instruments.symbol)
