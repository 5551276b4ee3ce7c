-- The p-value of `mincer_zarnowitz_of`, for the relation named `source`. It is the score test of the regression divided
-- by the forecast (Patton and Sheppard, 2009), so that the few sessions of high variance do not carry it. For an
-- unbiased forecast, actual / forecast has a mean of 1 and no covariance with 1 / forecast. That mean is skewed, so its
-- log is tested. There is no row where a forecast is not positive.
--
-- kind: macro
-- grain: symbol, horizon, model
--
-- symbol: The instrument.
-- horizon: Number of sessions forecast.
-- model: The model.
-- p_value: From the fixed-b law.

create macro internal.bias_tests(source) as table
    with ratios as (
        select
            symbol,
            horizon,
            model,
            origin,
            count(*) over whole as n,
            newey_west_lags(n, horizon) as lags,
            avg(actual / variance) over whole as mean_ratio,
            actual / variance / mean_ratio - 1 as u,
            u * (1 / variance - avg(1 / variance) over whole) as v
        from query_table(source)
        where actual is not null
        window whole as (partition by symbol, horizon, model)
        qualify min(variance) over whole > 0 and min(variance) over whole < max(variance) over whole and mean_ratio > 0
    ),

    -- Bartlett's weights come from squaring moving sums, with those that run past the last observation.
    moving as (
        select
            *,
            row_number() over in_order > n - lags as is_late,
            sum(u) over behind as u_behind,
            sum(v) over behind as v_behind,
            if(is_late, sum(u) over ahead, 0) as u_ahead,
            if(is_late, sum(v) over ahead, 0) as v_ahead
        from ratios
        window
            in_order as (partition by symbol, horizon, model order by origin),
            behind as (in_order rows between lags preceding and current row),
            ahead as (in_order rows between current row and unbounded following)
    ),

    summed as (
        select
            symbol,
            horizon,
            model,
            n,
            lags,
            n * ln(any_value(mean_ratio)) as level_score,
            sum(v) as slope_score,
            sum(u_behind * u_behind + u_ahead * u_ahead) / (lags + 1) as uu,
            sum(u_behind * v_behind + u_ahead * v_ahead) / (lags + 1) as uv,
            sum(v_behind * v_behind + v_ahead * v_ahead) / (lags + 1) as vv
        from moving
        group by symbol, horizon, model, n, lags
    ),

    tested as (
        select
            *,
            (vv * level_score ^ 2 - 2 * uv * level_score * slope_score + uu * slope_score ^ 2)
            / (uu * vv - uv * uv) as wald
        from summed
        where uv * uv < (1 - 1e-10) * uu * vv
    )

    select
        symbol,
        horizon,
        model,
        internal.fixed_b_p(wald, 2, lags, n) as p_value
    from tested
