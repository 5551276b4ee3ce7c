-- Splits, dividends and futures rolls, as given to `volhouse actions`. They change a price overnight without being a
-- return.
--
-- kind: input
-- grain: symbol, date, action
--
-- symbol: The instrument.
-- date: The first date that trades on the new terms.
-- action: `split`, `dividend`, `roll`, or `none` to confirm that a move which looks like a split was real.
-- value: For a split, the new shares for each old one. For a dividend, the cash for each share after any split. For a
--     roll, the new contract's price less the old one's.

create table corporate_actions (symbol varchar, date date, action varchar, value double)
