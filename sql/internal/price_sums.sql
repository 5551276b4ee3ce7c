-- The running sum that `daily_prices` carries from session to session.
--
-- kind: result
-- settles: true
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- dividend_falls: As in `daily_adjustments`.

create table price_sums (symbol varchar, session date, dividend_falls double)
