-- Backtests of any table of values at risk, as in `from backtests_of('issued_risk_outcomes')`. The table needs the
-- columns of `risk_outcomes`, but may lack `status` and those of the short side. Where no loss could be tested, `n` is
-- 0 and the statistics are null.
--
-- kind: macro
-- grain: symbol, model, horizon, level
--
-- symbol: The instrument, or the basket.
-- model: The model.
-- horizon: Number of sessions held.
-- level: The share of losses that should exceed the value at risk.
-- n: Number of losses tested.
-- exceedances: Number of losses that exceeded the value at risk.
-- rate: `exceedances` over `n`.
-- kupiec: Kupiec's likelihood ratio statistic, which tests whether the true rate is `level`.
-- kupiec_p: The p-value of `kupiec`. A small one means too many or too few exceedances.
-- independence: Christoffersen's likelihood ratio statistic, which tests whether an exceedance changes the chance of
--     the next.
-- independence_p: The p-value of `independence`. A small one usually means that exceedances come in clusters.
-- conditional_coverage: `kupiec` plus `independence`, which tests both at once.
-- conditional_coverage_p: The p-value of `conditional_coverage`.
-- quantile_loss: The mean of (hit - level) (L - V), in percent. L is the loss, V is the value at risk, and hit is 1 if
--     L exceeds V. Lower is better.
-- shortfall_loss: The FZ0 loss of Patton, Ziegel and Chen: the mean of hit (L - V) / (level E) + V/E + ln E - 1, where
--     E is the expected shortfall. Lower is better.
-- shortfall_ratio: The mean of the loss over the expected shortfall, among the exceedances. It should be near 1.
-- recent_exceedances: Number of exceedances among the last 250 tested losses.
-- zone: Basel's traffic light for `recent_exceedances`: `green`, `yellow` or `red`. It is yellow if a correct model
--     would have at most this many with a chance of 95% or more, and red at 99.99%. For 250 losses at 1%, yellow starts
--     at 5 and red at 10. Null with fewer than 100 losses.
-- n_untested: Number of tests lost to missing returns: the origins whose `status` is `gap`, divided by `horizon` and
--     rounded up. In a table without `status`, an origin with no loss counts if a later one has a loss.

create macro backtests_of(source) as table
    with given as (
        select * from query_table(source)
        union all by name
        select null::varchar as status
        where false
    ),

    hits as (
        select
            *,
            if(is_tested, loss > value_at_risk, null) as is_hit,
            lag(is_hit) over in_order as was_hit,
            lead(true, 250, false) over in_order as is_old
        from given
        window in_order as (partition by symbol, model, horizon, level, is_tested order by origin)
    ),

    summed as (
        select
            symbol,
            model,
            horizon,
            level,
            count(*) filter (is_tested) as n,
            count(*) filter (is_hit) as exceedances,
            count(*) filter (not was_hit and not is_hit) as n00,
            count(*) filter (not was_hit and is_hit) as n01,
            count(*) filter (was_hit and not is_hit) as n10,
            count(*) filter (was_hit and is_hit) as n11,
            count(*) filter (is_hit and not is_old) as recent_exceedances,
            least(n, 250) as n_recent,
            avg((is_hit::integer - level) * (loss - value_at_risk)) as quantile_loss,
            avg(case
                when is_tested and expected_shortfall > 0
                    then
                        (if(is_hit, loss - value_at_risk, 0) / level + value_at_risk) / expected_shortfall
                        + ln(expected_shortfall) - 1
            end) as shortfall_loss,
            avg(loss / nullif(expected_shortfall, 0)) filter (is_hit) as shortfall_ratio,
            count(*) filter (status = 'gap') as n_gaps,
            bool_or(status in ('known', 'pending', 'gap')) as has_status,
            list(origin) filter (loss is null) as without_loss,
            max(origin) filter (loss is not null) as last_known
        from hits
        group by symbol, model, horizon, level
    ),

    counted as (  -- noqa: ST03
        select
            *,
            ceil(case
                when has_status then n_gaps
                when last_known is not null
                    then coalesce(len(list_filter(without_loss, lambda day: day < last_known)), 0)
            end / horizon)::bigint as n_untested
        from summed
    )

    select
        symbol,
        model,
        horizon,
        level,
        n,
        exceedances,
        rate,
        kupiec,
        kupiec_p,
        independence,
        independence_p,
        conditional_coverage,
        conditional_coverage_p,
        quantile_loss,
        shortfall_loss,
        shortfall_ratio,
        recent_exceedances,
        zone,
        n_untested
    from internal.hit_tests('counted')
