-- Every symbol that has data or was described with `volhouse instruments`.
--
-- kind: input
-- grain: symbol
--
-- symbol: The instrument.
-- calendar: The calendar that gives its sessions. Null until it is given one or has data.
-- target: The measure that daily models forecast for it. Null for the one in the settings.
-- venue: The only venue whose ticks are used. Null for that of the settings.
-- industry: Industry, as given.
-- sector: Sector, as given.
-- exchange: Listing exchange, as given.
-- market_cap: Market value, in the units given.
-- is_described: True if `volhouse instruments` has described it.
-- has_named_calendar: Whether such a description named its calendar. If false, the calendar goes with its last load.
-- reference: The index or implied volatility that informs its forecast, or `none`. Null for that of the settings.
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
