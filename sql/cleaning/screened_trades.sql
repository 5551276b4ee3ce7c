-- Each trade with the first of the cleaning rules that it fails, among those that need no other row.
--
-- kind: view
--
-- symbol: The instrument.
-- ts: Time of the trade.
-- price: Price.
-- size: Quantity.
-- rule: 0 none; 1 price; 2 venue; 3 corrected; 4 sale condition; 5 a condition that is regular only out of hours.
-- has_venue: Whether a venue is set and the trade names one, so that the venue rule applies.

select
    ticks.symbol,
    ticks.ts,
    ticks.price,
    ticks.size,
    case
        when ticks.price <= settings.min_price then 1
        when ticks.exchange != coalesce(instruments.venue, settings.venue) then 2
        when settings.drop_corrected and ticks.correction != 0 then 3
        when ticks.condition is null or len(settings.sale_conditions) = 0 then 0
        when list_contains(settings.sale_conditions, replace(ticks.condition, ' ', '')) then 0
        when list_contains(settings.sale_conditions, translate(ticks.condition, ' TU', '')) then 5
        else 4
    end::tinyint as rule,
    ticks.exchange is not null and coalesce(instruments.venue, settings.venue) is not null as has_venue
from ticks
inner join instruments on ticks.symbol = instruments.symbol
cross join settings
