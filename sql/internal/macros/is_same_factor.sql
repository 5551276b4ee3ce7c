-- Whether two factors differ by under a fifth of the first one's distance from 1, and by under 1%.
--
-- kind: macro

create macro internal.is_same_factor(one, other) as abs(ln(one / other)) < least(abs(ln(one)) / 5, 0.01)
