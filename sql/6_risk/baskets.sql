-- The positions of the books and baskets that `volhouse baskets` has stored. A book gives its positions in money or
-- shares. A basket gives only weights.
--
-- kind: input
-- grain: basket, symbol
--
-- basket: The name of the book or basket.
-- symbol: A member.
-- weight: The member's share of the portfolio's value, negative for a short position. If none were given, the weights
--     are equal. In a book, this is the share of the gross exposure when it was loaded, or null if prices were lacking
--     then; `book_positions` has the latest values.
-- value: The position's value, as given. Null if it was given in shares.
-- shares: The number of shares or contracts, as given.
-- multiplier: What one contract gains when the price rises by one. Null means 1.
-- currency: The currency of the symbol's price. Null means the book's currency.
-- value_currency: The currency of `value`, if a currency sign or the column's heading gave one. Null means `currency`.
-- book_currency: The currency in which the book is measured. Null for weights that need no conversion.
-- given_sector: The sector, as given. Null means the one in `instruments`.

create table baskets (
    basket varchar,
    symbol varchar,
    weight double,
    value double,
    shares double,
    multiplier double,
    currency varchar,
    value_currency varchar,
    book_currency varchar,
    given_sector varchar
)
