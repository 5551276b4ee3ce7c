-- A stored implied volatility, the VIX first, if no reference is named and there is another symbol to inform.

with loaded as (
    select distinct
        symbol,
        symbol in (select implied.symbol from internal.implied_symbols as implied) as is_implied
    from load_symbols
)

select loaded.symbol from loaded
cross join settings
where
    loaded.is_implied
    and settings.reference is null
    and (select count(instruments.reference) from instruments) = 0
    and not (select bool_and(other.is_implied) from loaded as other)
order by not contains(upper(loaded.symbol), 'VIX'), length(loaded.symbol), loaded.symbol
limit 1
