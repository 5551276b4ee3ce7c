-- Why a basket has no figures, or what its latest figures lack.
--
-- kind: result
-- grain: basket, position
--
-- basket: The basket or book.
-- position: The note's place in a listing, from 1.
-- is_fatal: Whether the basket has no figures because of it.
-- note: A sentence.

create table basket_notes (basket varchar, position integer, is_fatal boolean, note varchar)
