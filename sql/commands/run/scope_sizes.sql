-- About how many ingested rows lie behind each symbol of `scope`, taking a load's rows as evenly spread in time. A row
-- of a daily table counts as eight, since each becomes a wide row of every daily result.

select
    scope.symbol,
    coalesce(sum(loaded.n_rows * if(loaded.names is null, 1, 8) * least(
        1, (epoch(loaded.last_ts) - epoch(scope.since)) / (epoch(loaded.last_ts) - epoch(loaded.first_ts) + 1)
    )), 0) as n_rows
from scope
left join load_symbols as loaded on scope.symbol = loaded.symbol and epoch(loaded.last_ts) >= epoch(scope.since)
group by scope.symbol
