-- What identifies each basket's positions.
--
-- kind: view
-- grain: basket
--
-- basket: The basket or book.
-- positions_digest: Digest of its rows.

select
    basket,
    left(md5(string_agg(baskets::varchar, '' order by baskets::varchar)), 16) as positions_digest
from baskets
group by basket
