-- The chance that a chi-squared variable exceeds x, by the series of the incomplete gamma function, to 12 decimals and
-- for up to 50 degrees of freedom. With one degree and x = z squared, the two-sided p-value of a normal z.
--
-- kind: macro

create macro chi_squared_p(x, degrees) as
case
    when x <= 0 then 1
    when x > 250 then 0
    when x is not null then abs(round(1 - list_sum(list_transform(
        range(300), lambda i: exp((degrees / 2 + i) * ln(x / 2) - x / 2 - lgamma(degrees / 2 + i + 1))
    )), 12))
end
