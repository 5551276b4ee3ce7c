-- Every symbol that has data or was described with `volhouse instruments`.
--
-- kind: input
-- grain: symbol
--
-- symbol: The instrument.
-- calendar: The calendar that gives its sessions.
-- target: The measure that daily models forecast for it. Null for the one in the settings.
-- industry: Industry, as given.
-- sector: Sector, as given.
-- exchange: Listing exchange, as given.
-- market_cap: Market value, in the units given.

create table instruments (
    symbol varchar,
    calendar varchar,
    target varchar,
    industry varchar,
    sector varchar,
    exchange varchar,
    market_cap double
)
