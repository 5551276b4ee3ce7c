-- The p-value of a Wald statistic of one or two restrictions, whose Newey-West variance took `lags` lags from n
-- observations. Unlike the chi-squared law, it allows for the bias and the noise of that variance: it is Sun's (2014)
-- approximation of the fixed-b law by an F law.
--
-- kind: macro

create macro internal.fixed_b_p(wald, restrictions, lags, n) as
list_transform(
    [(lags + 1) / n * (2 * restrictions + 1) / 3],
    lambda bias: if(
        restrictions = 1,
        student_p(sqrt(2 * wald / (exp(bias) + 1 + bias)), 1.5 * n / (lags + 1)),
        pow(1 + 2 * wald / (exp(bias) + 1 + bias) / (1.5 * n / (lags + 1)), -0.75 * n / (lags + 1))
    )
)[1]
