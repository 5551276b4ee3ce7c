-- The named baskets and books that `volhouse baskets` loaded. A book has values or shares, and a basket only weights.
--
-- kind: input
-- grain: basket, symbol
--
-- basket: Its name.
-- symbol: A member.
-- weight: The member's share of the portfolio's value, as given, or else an equal one. Negative for a short position.
--     In a book, its share of the gross exposure when it was loaded, or null if prices were lacking then.
--     `book_positions` has the latest values.
-- value: Its exposure, as given. Null if it has shares.
-- shares: Its number of shares or contracts, as given.
-- multiplier: What a contract gains when the price rises by one. Null for 1.
-- currency: That of its price. Null for the book's.
-- value_currency: That of `value`, if a sign or the heading gave one. Null for `currency`.
-- book_currency: That in which the book is measured. Null for weights that need no conversion.
-- given_sector: Its sector, as given. Null for that of `instruments`.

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
