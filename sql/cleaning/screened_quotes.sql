-- Each quote with the first of the cleaning rules that it fails, among those that need no other row.
--
-- kind: view
--
-- symbol: The instrument.
-- ts: Time of the quote.
-- bid: Bid price.
-- ask: Ask price.
-- rule: 0 none; 1 price; 2 venue; 6 crossed or locked.
-- has_venue: Whether a venue is set and the quote names one, so that the venue rule applies.

select
    quotes.symbol,
    quotes.ts,
    quotes.bid,
    quotes.ask,
    case
        when (quotes.bid > settings.min_price and quotes.ask > settings.min_price) is not true then 1
        when quotes.exchange != coalesce(instruments.venue, settings.venue) then 2
        when settings.drop_crossed and quotes.ask <= quotes.bid then 6
        else 0
    end::tinyint as rule,
    quotes.exchange is not null and coalesce(instruments.venue, settings.venue) is not null as has_venue
from quotes
inner join instruments on quotes.symbol = instruments.symbol
cross join settings
