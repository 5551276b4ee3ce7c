-- The latest risk of each symbol, with the columns of both `issued_risk` and `last_issued`.

select
    *,
    symbol as owner,
    [value_at_risk, expected_shortfall, short_value_at_risk, short_expected_shortfall] as figures,
    target_session::varchar as labels
from internal.near_last_sessions('risk', 0)
