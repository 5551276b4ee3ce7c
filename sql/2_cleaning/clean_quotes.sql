-- The quotes that pass every cleaning rule, one for each timestamp. It is computed when asked for, so filter by symbol.
--
-- kind: view
-- grain: symbol, ts
--
-- symbol: The instrument.
-- session: The trading date.
-- ts: The timestamp.
-- bid: The median bid of the timestamp's quotes, or by a setting their mean.
-- ask: Their ask, likewise.
-- n_rows: Their number.

select
    given.symbol,
    days.session,
    given.ts,
    if(any_value(settings.tied_prices) = 'mean', avg(given.bid), median(given.bid)) as bid,
    if(any_value(settings.tied_prices) = 'mean', avg(given.ask), median(given.ask)) as ask,
    count(*) as n_rows
from quotes as given
inner join instruments on given.symbol = instruments.symbol
inner join calendar_days as days
    on instruments.calendar = days.calendar and epoch_us(given.ts) // 86400000000 = days.day
inner join tick_cleaning as counts on given.symbol = counts.symbol and days.session = counts.session
anti join
    dropped_ticks as dropped
    on given.symbol = dropped.symbol and given.ts = dropped.ts and dropped.kind = 'quotes'
cross join settings
where
    quote_rule(
        given.bid, given.ask, given.exchange,
        settings.min_price, coalesce(instruments.venue, settings.venue), settings.drop_crossed
    ) = 0
    and counts.kind = 'quotes'
    and (given.ask - given.bid > counts.max_spread) is not true
    and is_in_hours(epoch_us(given.ts), days.open_us, days.pause_us, days.resume_us, days.last_us)
group by given.symbol, days.session, given.ts
