-- Notes on each stored book or basket: why it has no figures, or what its latest figures leave out.
--
-- kind: result
-- grain: basket, position
--
-- basket: The basket or book.
-- position: The order in which to list the notes, from 1.
-- is_fatal: Whether this note is the reason that the basket has no figures.
-- note: The note, in words.

create table basket_notes (basket varchar, position integer, is_fatal boolean, note varchar)
