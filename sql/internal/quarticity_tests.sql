-- The score test that HARQ's `quarticity` is zero, on the windows in the relation named `source`: symbol, origin and
-- n_obs. A realized variance's error grows with its level, so each row of the regression is divided by the mean of its
-- three averages. The variance of the score is White's, from the residuals of HAR (Wooldridge, 1990).
--
-- kind: macro
-- grain: symbol
--
-- symbol: The instrument.
-- score: The statistic, chi-squared with one degree of freedom.

create macro internal.quarticity_tests(source) as table
    with averages as (
        select
            series.symbol,
            series.session,
            windows.n_obs,
            series.variance as daily,
            sqrt(realized.rq) * series.variance as quarticity,
            avg(series.variance) over (in_order rows 4 preceding) as weekly,
            avg(series.variance) over (in_order rows 21 preceding) as monthly,
            lead(series.variance) over in_order as outcome,
            3 / (daily + weekly + monthly) as weight
        from daily_series as series
        inner join query_table(source) as windows  -- noqa: RF02
            on series.symbol = windows.symbol and series.session <= windows.origin
        inner join realized on series.symbol = realized.symbol and series.session = realized.session
        where series.is_usable and series.target != 'squared_return' and isfinite(realized.rq)
        window in_order as (partition by series.symbol order by series.session)
    ),

    -- The three weighted averages sum to a constant, which takes the place of the last.
    weighted as (
        select
            symbol,
            weight as x1,
            weight * daily as x2,
            weight * weekly as x3,
            weight * quarticity as q,
            weight * outcome as y
        from averages
        where outcome is not null
        qualify row_number() over (partition by symbol order by session desc) <= n_obs
    ),

    -- Gram-Schmidt: each step takes one regressor out of the other columns.
    without_x1 as (
        select
            symbol,
            x2 - x1 * regr_slope(x2, x1) over whole as x2,
            x3 - x1 * regr_slope(x3, x1) over whole as x3,
            q - x1 * regr_slope(q, x1) over whole as q,
            y - x1 * regr_slope(y, x1) over whole as y
        from weighted
        window whole as (partition by symbol)
    ),

    without_x2 as (
        select
            symbol,
            x3 - x2 * regr_slope(x3, x2) over whole as x3,
            q - x2 * regr_slope(q, x2) over whole as q,
            y - x2 * regr_slope(y, x2) over whole as y
        from without_x1
        window whole as (partition by symbol)
    ),

    scores as (
        select
            symbol,
            (q - x3 * regr_slope(q, x3) over whole - regr_intercept(q, x3) over whole)
            * (y - x3 * regr_slope(y, x3) over whole - regr_intercept(y, x3) over whole) as score
        from without_x2
        window whole as (partition by symbol)
    )

    select
        symbol,
        pow(sum(score), 2) / nullif(sum(score * score), 0) as score
    from scores
    group by symbol
