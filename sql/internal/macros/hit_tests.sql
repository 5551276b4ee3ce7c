-- The tests of `backtests_of`, added to the counts of exceedances in the relation named `source`.
--
-- kind: macro
--
-- n: Losses tested. The other columns are those of `source`, and the tests' as in `backtests_of`.

create macro internal.hit_tests(source) as table
    with tested as (
        select
            *,
            exceedances / nullif(n, 0) as rate,
            if(n = 0, null, greatest(2 * (
                log_likelihood_of_hits(exceedances, n - exceedances, rate)
                - log_likelihood_of_hits(exceedances, n - exceedances, level)
            ), 0)) as kupiec,
            if(n = 0, null, greatest(2 * (
                log_likelihood_of_hits(n01, n00, n01 / (n00 + n01))
                + log_likelihood_of_hits(n11, n10, n11 / (n10 + n11))
                - log_likelihood_of_hits(n01 + n11, n00 + n10, (n01 + n11) / (n - 1))
            ), 0)) as independence,
            list_sum(list_transform(range(recent_exceedances + 1), lambda k: exp(
                lgamma(n_recent + 1) - lgamma(k + 1) - lgamma(n_recent - k + 1)
                + log_likelihood_of_hits(k, n_recent - k, level)
            ))) as chance
        from query_table(source)
    )

    select
        *,
        chi_squared_p(kupiec, 1) as kupiec_p,
        chi_squared_p(independence, 1) as independence_p,
        kupiec + independence as conditional_coverage,
        exp(-conditional_coverage / 2) as conditional_coverage_p,
        case
            when n < 100 then null
            when recent_exceedances = 0 or chance < 0.95 then 'green'
            when chance < 0.9999 then 'yellow'
            else 'red'
        end as zone
    from tested
