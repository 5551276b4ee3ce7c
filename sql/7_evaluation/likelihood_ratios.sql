-- Tests of nested models, on the last window that both were fitted to. A pair is left out if its options undo the
-- nesting. The errors are not normal, so the likelihood ratio is not chi-squared, and the p-value is that of
-- `robust_statistic`. Where the restriction lies on a bound, as for TARCH, the p-value is too large.
--
-- kind: view
-- grain: symbol, restricted, general
--
-- symbol: The instrument.
-- restricted: The smaller model.
-- general: The one that nests it.
-- origin: Last session of the window.
-- statistic: Twice the gain in log-likelihood.
-- degrees: Number of restrictions.
-- p_value: That of `robust_statistic`, from the chi-squared distribution. A small one favours the general model.
-- robust_statistic: For `harq`, a weighted score test of its quarticity term, which is null if the models have further
--     regressors. For the others, `statistic` over the largest ratio of the robust to the classical variance among
--     the estimates of the variance equation: those of both fits for `gjr`, and `sigma2` for `arfimax_tarch`.

with nests as (
    select
        unnest(['garch', 'har', 'arfimax']) as restricted,
        unnest(['gjr', 'harq', 'arfimax_tarch']) as general
),

latest as (
    select
        small.symbol,
        nests.restricted,
        nests.general,
        max(small.origin) as origin,
        arg_max(small.n_obs, small.origin) as n_obs,
        greatest(2 * arg_max(large.loglik - small.loglik, small.origin), 0) as statistic
    from fits as small
    inner join nests on small.model = nests.restricted
    inner join fits as large
        on small.symbol = large.symbol and small.origin = large.origin and nests.general = large.model
    where small.status = 'ok' and large.status = 'ok' and small.n_obs = large.n_obs
    group by small.symbol, nests.restricted, nests.general
),

named as (
    select
        latest.*,
        -- A constant variance is the omega of a TARCH.
        list(replace(parameters.name, 'sigma2', 'omega')) filter (parameters.model = latest.restricted) as few,
        list(replace(parameters.name, 'sigma2', 'omega')) filter (parameters.model = latest.general) as many,
        max(pow(parameters.robust_std_error / nullif(parameters.std_error, 0), 2)) filter (
            if(
                latest.general = 'gjr',
                parameters.model in ('garch', 'gjr')
                and regexp_full_match(parameters.name, 'omega|(alpha|gamma|beta)[0-9]*'),
                parameters.model = latest.restricted and parameters.name = 'sigma2'
            )
        ) as inflation
    from parameters
    inner join latest on parameters.symbol = latest.symbol and parameters.origin = latest.origin
    group by all
),

plain_harq as (  -- noqa: ST03
    select * from named
    where general = 'harq' and not list_bool_or(list_transform(many, lambda each: starts_with(each, 'beta_')))
),

tested as (
    select
        named.*,
        len(named.many) - len(named.few) as degrees,
        if(named.general = 'harq', tests.score, named.statistic / nullif(named.inflation, 0)) as robust_statistic
    from named
    left join internal.quarticity_tests('plain_harq') as tests on named.symbol = tests.symbol
    where list_has_all(named.many, named.few) and len(named.many) > len(named.few)
)

select
    symbol,
    restricted,
    general,
    origin,
    statistic,
    degrees,
    chi_squared_p(robust_statistic, degrees) as p_value,
    robust_statistic
from tested
