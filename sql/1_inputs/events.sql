-- Earnings reports, economic releases and other dated events, as given to `volhouse events`.
--
-- kind: input
-- grain: symbol, date, kind
--
-- symbol: The instrument whose own event it is. Null for an event that applies to all.
-- date: The local date.
-- kind: Such as `earnings` or `fomc`, in lower case. Each kind has its own effect.
-- time: The local time. Null if it is not given.
-- timezone: The time zone of `time`. Null means that of the symbol's exchange.
-- timing: `before_open`, `during_hours` or `after_close`, where that is given in place of a time.
-- known: The date on which it became known. Forecasts made after that date's close may use it. Null means that it was
--     always known.
-- source: The source from which `volhouse fetch` brought it. Null for an event from your own table.

create table events (
    symbol varchar,
    date date,
    kind varchar,
    time time,
    timezone varchar,
    timing varchar,
    known date,
    source varchar
)
