-- Backtests of the relation named `source`, which has the shape of `risk_outcomes`. It may lack `status` and the
-- columns of the short side. Where no loss could be tested, `n` is 0 and the statistics are null.
--
-- kind: macro
-- grain: symbol, model, horizon, level
--
-- symbol: The instrument, or the basket.
-- model: The model.
-- horizon: Number of sessions held.
-- level: The share of losses that should exceed the value at risk.
-- n: Losses tested.
-- exceedances: Those that did.
-- rate: Their share.
-- kupiec: Kupiec's likelihood ratio of the hypothesis that `rate` is `level`.
-- kupiec_p: Its p-value.
-- independence: Christoffersen's likelihood ratio of the hypothesis that one exceedance makes the next no likelier.
-- independence_p: Its p-value.
-- conditional_coverage: The sum of the two, which tests both.
-- conditional_coverage_p: Its p-value.
-- quantile_loss: Mean of (hit - level) (L - V), for the loss L and the value at risk V; in percent. Lower is better.
-- shortfall_loss: Mean of hit (L - V) / (level E) + V/E + ln E - 1, with the expected shortfall E: the FZ0 loss of
--     Patton, Ziegel and Chen. Lower is better.
-- shortfall_ratio: The mean of L/E over the exceedances. It should be near 1.
-- recent_exceedances: Those among the last 250 losses.
-- zone: Basel's traffic light on those: `yellow` once the chance of no more exceedances reaches 95%, and `red` at
--     99.99%. For 250 days at 1%, from 5 and from 10. Else `green`. Null with fewer than 100 losses.
-- n_untested: Losses that could not be tested, since a return is missing: the origins whose `status` is `gap`, over
--     `horizon`, rounded up. Without a `status`, an origin with no loss counts if a later one has a loss.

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
