-- Diebold and Mariano's test of equal loss, with the correction of Harvey, Leybourne and Newbold, for a relation in the
-- shape of `compared`. Each pair has a row in both orders.
--
-- kind: macro
-- grain: symbol, horizon, loss, model, rival
--
-- symbol: The instrument.
-- horizon: Number of sessions forecast.
-- loss: `qlike` or `mse`.
-- model: The model.
-- rival: The other.
-- n: Forecasts.
-- lags: Lags of the Newey-West variance: `given_lags`, or else `newey_west_lags` but at least 1.3 sqrt(n), since one
--     model's lead can last for months.
-- difference: The model's mean loss less the rival's. Negative where the model is better.
-- std_error: Its Newey-West standard error. Null where the forecasts are the same.
-- statistic: Their ratio, times sqrt((n + 1 - 2 h + h (h - 1) / n) / n) for the horizon h. Zero for a tie.
-- p_value: Two-sided, from the fixed-b law of that ratio. With `given_lags`, that of `statistic` from Student's t with
--     n - 1 degrees of freedom.

create macro diebold_mariano_of(source, given_lags) as table
    with differences as not materialized (  -- noqa: ST03
        select
            symbol,
            horizon,
            model,
            unnest([{ name: rival, loss: 'qlike' }, { name: rival, loss: 'mse' }]) as rival,
            origin,
            unnest([qlike(y, x1) - qlike(y, x2), (y - x1) * (y - x1) - (y - x2) * (y - x2)]) as y,
            0.0::double as x1,
            0.0::double as x2
        from pairs_of(source)
    ),

    sides as (
        select
            *,
            unnest([1, -1]) as side
        from regressions_of(
            'differences', coalesce(given_lags, greatest(newey_west_lags(n, horizon), floor(1.3 * sqrt(n))::integer))
        )
    )

    -- noqa: disable=RF03
    select
        symbol,
        horizon,
        sides.rival['loss'] as loss,
        if(side = 1, sides.model, sides.rival['name']) as model,
        if(side = 1, sides.rival['name'], sides.model) as rival,
        n,
        lags,
        side * a as difference,
        se_a as std_error,
        if(a = 0, 0, difference / se_a * sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)) as statistic,
        if(
            given_lags is null,
            internal.fixed_b_p(if(a = 0, 0, pow(a / se_a, 2)), 1, lags, n),
            student_p(statistic, n - 1)
        ) as p_value
    from sides
