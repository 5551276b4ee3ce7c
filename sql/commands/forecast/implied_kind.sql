-- What is known of the symbol $implied as an implied volatility.

select
    instruments.is_implied as is_declared,
    internal.is_implied_name(instruments.symbol) as has_implied_name,
    internal.is_cboe_name(instruments.symbol) as has_cboe_name,
    (select bool_or(closes.is_in_decimals) from implied_closes($implied) as closes) as is_in_decimals
from instruments
where instruments.symbol = $implied
