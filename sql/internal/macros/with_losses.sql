-- The values at risk in the relation named `source`, each beside the loss that followed.
--
-- kind: macro
--
-- loss: As in `risk_outcomes`. The other columns are those of `source`.
-- is_tested: As in `risk_outcomes`.
-- status: As in `risk_outcomes`.

create macro internal.with_losses(source) as table
    select
        made.*,
        if(later.n_returns - earlier.n_returns = made.horizon, earlier.cumulative - later.cumulative, null) as loss,
        loss is not null and earlier.n_returns % made.horizon = 0 as is_tested,
        case
            when loss is not null then 'known'
            when made.target_session <= latest.last_session then 'gap'
            else 'pending'
        end as status
    from query_table(source) as made  -- noqa: RF02
    left join session_returns as earlier on made.symbol = earlier.symbol and made.origin = earlier.session
    left join session_returns as later on made.symbol = later.symbol and made.target_session = later.session
    left join last_sessions as latest on made.symbol = latest.symbol
