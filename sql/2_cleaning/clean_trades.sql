-- The trades that pass every cleaning rule, one for each timestamp. It is computed when asked for, so filter by symbol.
--
-- kind: view
-- grain: symbol, ts
--
-- symbol: The instrument.
-- session: The trading date.
-- ts: The timestamp.
-- price: The median price of the timestamp's trades, or by a setting their mean.
-- size: Their summed quantity.
-- n_rows: Their number.

select
    trades.symbol,
    days.session,
    trades.ts,
    if(any_value(settings.tied_prices) = 'mean', avg(trades.price), median(trades.price)) as price,
    sum(trades.size) as size,
    count(*) as n_rows
from ticks as trades
inner join instruments on trades.symbol = instruments.symbol
inner join calendar_days as days
    on instruments.calendar = days.calendar and epoch_us(trades.ts) // 86400000000 = days.day
anti join
    dropped_ticks as dropped
    on trades.symbol = dropped.symbol and trades.ts = dropped.ts and dropped.kind = 'trades'
cross join settings
where
    trade_rule(
        trades.price, trades.exchange, trades.correction, trades.condition,
        settings.min_price,
        coalesce(instruments.venue, settings.venue),
        settings.drop_corrected,
        settings.sale_conditions
    ) = 0
    and is_in_hours(epoch_us(trades.ts), days.open_us, days.pause_us, days.resume_us, days.last_us)
group by trades.symbol, days.session, trades.ts
