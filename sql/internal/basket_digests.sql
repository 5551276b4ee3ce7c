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
-- A book's weights are only those of the day on which it was loaded.
from (select * replace (if(coalesce(shares, value) is null, weight, null) as weight) from baskets) as baskets
group by basket
