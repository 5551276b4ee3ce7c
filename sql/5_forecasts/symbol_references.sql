-- Each symbol's reference: an index or an implied volatility, such as the VIX, that `house` uses beside the symbol's
-- own history. It is named in `instruments`, or else by the setting `reference`. No symbol is its own reference.
--
-- kind: view
-- grain: symbol
--
-- symbol: The instrument.
-- reference: The symbol of the index or implied volatility. It may have no data yet.
-- is_implied: Whether its close is read as an implied volatility, and not as a price.

select
    own.symbol,
    coalesce(own.reference, settings.reference) as reference,
    coalesce(other.is_implied, internal.is_implied_name(coalesce(own.reference, settings.reference))) as is_implied
from instruments as own
cross join settings
left join instruments as other on coalesce(own.reference, settings.reference) = other.symbol
where coalesce(own.reference, settings.reference) not in (own.symbol, 'none')
