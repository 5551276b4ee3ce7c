-- The regression actual = a + b forecast, with Newey-West errors, for a relation in the shape of `compared`. An
-- unbiased forecast has a = 0 and b = 1. The few sessions of high variance carry this regression, so its t and Wald
-- statistics overstate the evidence. Judge by `p_value`.
--
-- kind: macro
-- grain: symbol, horizon, model
--
-- symbol: The instrument.
-- horizon: Number of sessions forecast.
-- model: The model.
-- n: Forecasts.
-- lags: Lags of the Newey-West variance.
-- a: The constant, in percent squared.
-- b: The slope.
-- se_a: Standard error of a.
-- se_b: Standard error of b.
-- t_a_is_0: a over its error.
-- t_b_is_1: b - 1 over its error.
-- r_squared: Share of the actual's variance explained.
-- wald: The statistic of both restrictions.
-- p_value: Of both restrictions, by a score test of the regression divided by the forecast. With `given_lags`, or where
--     a forecast is not positive, it is that of `wald` from the chi-squared distribution.

create macro mincer_zarnowitz_of(source, given_lags) as table
    with singles as not materialized (  -- noqa: ST03
        select
            symbol,
            horizon,
            model,
            '' as rival,
            origin,
            actual as y,
            variance as x1,
            0.0::double as x2
        from query_table(source)
        where actual is not null
    )

    -- noqa: disable=RF02,RF03,ST07
    select
        symbol,
        horizon,
        model,
        n,
        lags,
        a,
        b1 as b,
        se_a,
        se_b1 as se_b,
        a / se_a as t_a_is_0,
        (b1 - 1) / se_b1 as t_b_is_1,
        r_squared,
        (pow(t_a_is_0, 2) + pow(t_b_is_1, 2) - 2 * cov_a_b1 / se_a / se_b1 * t_a_is_0 * t_b_is_1)
        / nullif(1 - pow(cov_a_b1 / se_a / se_b1, 2), 0) as wald,
        coalesce(if(given_lags is null, weighted.p_value, null), exp(-wald / 2)) as p_value
    from regressions_of('singles', given_lags)
    left join internal.bias_tests(source) as weighted using (symbol, horizon, model)
