-- The sessions of `scope`, which begins on $first, that loads of the $kinds reach into. Each has about how many rows it
-- holds, and of which kinds.

with ticked as materialized (
    select
        loaded.symbol,
        instruments.calendar,
        scope.since,
        coalesce(instruments.venue, settings.venue, '') as venue,
        loads.kind,
        loaded.n_rows,
        epoch_us(loaded.first_ts) as first_us,
        epoch_us(loaded.last_ts) as last_us
    from load_symbols as loaded
    inner join loads on loaded.load_id = loads.load_id
    inner join scope on loaded.symbol = scope.symbol
    inner join instruments on loaded.symbol = instruments.symbol
    cross join settings
    where
        list_contains($kinds, loads.kind)
        and loaded.last_ts >= ($first::date - 30)::timestamptz
        and epoch_us(loaded.last_ts) >= epoch_us(scope.since - 30)
),

-- The calendars are cut down first, or every load of every symbol would meet every session.
reaches as (
    select
        calendar,
        since,
        min(first_us) as first_us,
        max(last_us) as last_us
    from ticked
    group by calendar, since
),

hours as (
    select
        reaches.since,
        given.*
    from trading_hours as given
    inner join reaches
        on given.calendar = reaches.calendar and given.last_us >= reaches.first_us and given.since_us <= reaches.last_us
    where
        given.session >= $first::date
        and given.session >= reaches.since
        and not starts_with(given.calendar, 'dates of ')
)

select
    ticked.symbol,
    ticked.venue,
    hours.*,
    sum(ticked.n_rows * least(1, (hours.last_us - hours.since_us) / (ticked.last_us - ticked.first_us + 1))) as n_rows,
    bool_or(ticked.kind = 'trades') as has_ticks,
    bool_or(ticked.kind = 'quotes') as has_quotes,
    bool_or(ticked.kind = 'bars') as has_vendor_bars
from hours
inner join ticked
    on
        hours.calendar = ticked.calendar
        and hours.since = ticked.since
        and hours.last_us >= ticked.first_us
        and hours.since_us <= ticked.last_us
group by all
order by hours.since, ticked.symbol, hours.session
