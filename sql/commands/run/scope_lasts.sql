-- For each symbol of `scope`, its last session before the stale ones, if that is `$earliest` or later.

select
    daily_series.symbol,
    max(daily_series.session) as session
from daily_series
inner join scope on daily_series.symbol = scope.symbol
where daily_series.session >= $earliest and daily_series.session < scope.since
group by daily_series.symbol
