-- The regression actual = a + b_model model + b_rival rival, with Newey-West errors, for a relation in the shape of
-- `compared`. The model encompasses its rival if b_rival is zero. Each pair has a row in both orders. The few
-- sessions of high variance carry this regression, so its t statistics overstate the evidence. Judge by `p_value`.
--
-- kind: macro
-- grain: symbol, horizon, model, rival
--
-- symbol: The instrument.
-- horizon: Number of sessions forecast.
-- model: The model.
-- rival: The other.
-- n: Forecasts.
-- a: The constant, in percent squared.
-- b_model: The model's slope. Null if the two forecasts are collinear.
-- b_rival: The rival's.
-- t_model: b_model over its standard error.
-- t_rival: The same for the rival.
-- p_value: That of b_rival = 0. A small one says that the rival adds information. It is from the regression
--     divided by the sum of the two forecasts, and the fixed-b law. With `given_lags`, or where a forecast is not
--     positive, it is that of `t_rival` from the normal law.
-- r_squared: Share of the actual's variance explained.

create macro encompassing_of(source, given_lags) as table
    with paired as not materialized (  -- noqa: ST03
        select * from pairs_of(source)
    ),

    -- Here the constant is half the sum of the two slopes, and the slope of x1 is half their difference.
    divided as not materialized (  -- noqa: ST03
        select * replace (y / (x1 + x2) as y, (x1 - x2) / (x1 + x2) as x1, 1 / (x1 + x2) as x2)
        from paired
        where given_lags is null and x1 > 0 and x2 > 0
    ),

    sides as (
        select
            plain.*,
            unnest([true, false]) as is_first,
            unnest([
                pow(weighted.a - weighted.b1, 2)
                / nullif(greatest(weighted.se_a ^ 2 + weighted.se_b1 ^ 2 - 2 * weighted.cov_a_b1, 0), 0),
                pow(weighted.a + weighted.b1, 2)
                / nullif(greatest(weighted.se_a ^ 2 + weighted.se_b1 ^ 2 + 2 * weighted.cov_a_b1, 0), 0)
            ]) as weighted_wald
        from regressions_of('paired', given_lags) as plain  -- noqa: RF02
        left join regressions_of('divided', null) as weighted using (symbol, horizon, model, rival, n)  -- noqa: ST07
    )

    -- noqa: disable=RF03
    select
        symbol,
        horizon,
        if(is_first, sides.model, sides.rival) as model,
        if(is_first, sides.rival, sides.model) as rival,
        n,
        a,
        if(is_first, b1, b2) as b_model,
        if(is_first, b2, b1) as b_rival,
        b_model / if(is_first, se_b1, se_b2) as t_model,
        b_rival / if(is_first, se_b2, se_b1) as t_rival,
        if(
            weighted_wald is null or t_rival is null,
            chi_squared_p(t_rival * t_rival, 1),
            internal.fixed_b_p(weighted_wald, 1, lags, n)
        ) as p_value,
        r_squared
    from sides
