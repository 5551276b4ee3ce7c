-- Every symbol that has data or was described with `volhouse instruments`.
--
-- kind: input
-- grain: symbol
--
-- symbol: The instrument.
-- calendar: The calendar that gives its sessions. Null until it is given one or has data.
-- target: The measure of variance that the daily models forecast for it. Null means the setting `target`.
-- venue: The only venue whose ticks are used. Null means the setting `venue`.
-- industry: Industry, as given.
-- sector: Sector, as given.
-- exchange: Listing exchange, as given.
-- market_cap: Market value, in the units given.
-- is_described: True if `volhouse instruments` has described it.
-- has_named_calendar: Whether `volhouse instruments` gave it its calendar. If false, undoing its last load also clears
--     the calendar.
-- reference: The index or implied volatility that `house` uses beside its own history, or `none`. Null means the
--     setting `reference`.
-- is_implied: Whether its close is an implied volatility. If null, its name decides, as for VIX.

create table instruments (
    symbol varchar,
    calendar varchar,
    target varchar,
    venue varchar,
    industry varchar,
    sector varchar,
    exchange varchar,
    market_cap double,
    is_described boolean,
    has_named_calendar boolean,
    reference varchar,
    is_implied boolean
)
