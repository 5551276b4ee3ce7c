-- The forecasts in the relation named `source`, each beside what happened.
--
-- kind: macro
--
-- actual: As in `outcomes`. The other columns are those of `source`.
-- status: As in `outcomes`.

create macro internal.with_actuals(source) as table
    select
        made.*,
        case
            when later.n_usable - earlier.n_usable = made.horizon
                then if(made.horizon = 1, later.variance, later.cumulative - earlier.cumulative)
        end as actual,
        case
            when later.n_usable - earlier.n_usable = made.horizon then 'known'
            when made.target_session <= latest.last_session then 'gap'
            else 'pending'
        end as status
    from query_table(source) as made  -- noqa: RF02
    left join daily_series as earlier on made.symbol = earlier.symbol and made.origin = earlier.session
    left join daily_series as later on made.symbol = later.symbol and made.target_session = later.session
    left join last_sessions as latest on made.symbol = latest.symbol
