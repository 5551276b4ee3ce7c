-- Value at risk and expected shortfall of each basket's portfolio, as in `risk`, with today's weights throughout.
--
-- kind: result
-- grain: basket, origin, horizon, level
--
-- basket: The basket.
-- origin: The session after whose close it is measured.
-- horizon: Number of sessions held.
-- level: The chance of a larger loss, such as 0.01.
-- value_at_risk: That loss, in percent of the portfolio's value.
-- expected_shortfall: The mean loss where it is exceeded, in percent.
-- is_simulated: False while there are fewer than 100 past returns. The tail is then that of Student's t with 5
--     degrees of freedom.
-- loss: The loss that followed, in percent. Null while it lies ahead, or if a member lacks one of the returns.
-- is_tested: Whether backtests use the row: one origin in `horizon`, so that the losses do not overlap.
-- status: `known`; `pending` while the sessions lie ahead; `gap` if a member lacks one of the returns.

create table portfolio_risk (
    basket varchar,
    origin date,
    horizon integer,
    level double,
    value_at_risk double,
    expected_shortfall double,
    is_simulated boolean,
    loss double,
    is_tested boolean,
    status varchar
)
