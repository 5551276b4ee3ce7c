-- The sample variance of `n` numbers, from their sum and the sum of their squares. Null for fewer than two, and zero
-- where it is no more than rounding.
--
-- kind: macro

create macro internal.variance_from_sums(n, total, squares) as
case
    when n < 2 then null
    when squares - total * total / n <= 1e-12 * squares then 0
    else (squares - total * total / n) / (n - 1)
end
