-- A number if it is above zero, and else null.
--
-- kind: macro

create macro internal.positive(number) as if(number > 0, number, null)
