-- The index or implied volatility whose state informs `house`, for each symbol that has one. It is the symbol's
-- `reference` in `instruments`, or else that of the settings. No symbol is its own reference.
--
-- kind: view
-- grain: symbol
--
-- symbol: The instrument.
-- reference: The other symbol. It may have no data yet.
-- is_implied: Whether its close is read as an implied volatility, and not as a price.

select
    own.symbol,
    coalesce(own.reference, settings.reference) as reference,
    coalesce(other.is_implied, internal.is_implied_name(coalesce(own.reference, settings.reference))) as is_implied
from instruments as own
cross join settings
left join instruments as other on coalesce(own.reference, settings.reference) = other.symbol
where coalesce(own.reference, settings.reference) not in (own.symbol, 'none')
