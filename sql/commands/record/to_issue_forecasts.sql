-- The latest forecasts, with the columns of both `issued_forecasts` and `last_issued`.

select
    latest.*,
    made.is_guarded,
    made.event_variance,
    latest.symbol as owner,
    0 as level,
    [
        latest.variance, made.event_variance, latest.volatility, latest.volatility_low, latest.volatility_high,
        latest.value_at_risk, latest.expected_shortfall, latest.short_value_at_risk, latest.short_expected_shortfall
    ] as figures,
    latest.target_session::varchar as labels
from latest_forecasts as latest
inner join internal.near_last_sessions('forecasts', 0) as made
    on latest.symbol = made.symbol and latest.model = made.model and latest.horizon = made.horizon
