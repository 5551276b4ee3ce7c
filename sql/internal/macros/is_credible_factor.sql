-- Whether a factor may adjust the previous close, given the close over the previous one. A large factor must make the
-- move smaller: one that makes a jump out of none comes from a wrong price.
--
-- kind: macro

create macro internal.is_credible_factor(factor, move) as
abs(ln(factor)) < 0.2 or abs(ln(move / factor)) < abs(ln(move))
