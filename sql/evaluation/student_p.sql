-- The two-sided p-value of Student's t, by the series of the incomplete beta function, to 10 decimals and for 29
-- degrees of freedom or more.
--
-- kind: macro

create macro student_p(t, degrees) as
case
    when t = 0 then 1
    when abs(t) > 12 then 0
    when t is not null then abs(round(1 - list_sum(list_transform(range(600), lambda i: exp(
        (i + 0.5) * ln(t * t / (degrees + t * t)) - degrees / 2 * ln(1 + t * t / degrees)
        + lgamma(degrees / 2 + i + 0.5) - lgamma(i + 1.5) - lgamma(degrees / 2)
    ))), 10))
end
