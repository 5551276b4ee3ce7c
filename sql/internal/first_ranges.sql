-- Each symbol's first session in `daily_prices` with a range, and its first without one. From these `targets` knows
-- whether a symbol ever had a range, without reading its history.
--
-- kind: table
-- refresh: session
-- carries: first_ranges
-- grain: symbol, has_range
--
-- symbol: The instrument.
-- has_range: Whether the high is above the low.
-- session: The first such trading date.

with earliest as (
    select
        symbol,
        coalesce(high > low, false) as has_range,
        min(session) as session
    from daily_prices
    group by symbol, has_range
)

select earliest.* from earliest
anti join kept on earliest.symbol = kept.symbol and earliest.has_range = kept.has_range
