-- The value at risk and expected shortfall of each stored book or basket, in percent, after every session. Past rows
-- use today's weights. `book_risk` has the same figures in money.
--
-- kind: result
-- grain: basket, origin, horizon, level
--
-- basket: The basket.
-- origin: The session after whose close the risk is measured.
-- horizon: Number of sessions held.
-- level: The chance that the loss exceeds the value at risk, such as 0.01.
-- value_at_risk: The loss that is exceeded with the chance `level`, in percent of the portfolio's value.
-- expected_shortfall: The mean loss when `value_at_risk` is exceeded, in percent.
-- is_simulated: Whether the figures come from historical simulation. With fewer than 100 past returns, they come from
--     Student's t with 5 degrees of freedom.
-- loss: The loss that followed, in percent. Null while its sessions are still to come, or if a member lacks a return in
--     one.
-- is_tested: Whether backtests use the row. They take every `horizon`-th origin, so that the losses do not overlap.
-- status: `known` if the loss has been measured, `pending` if its sessions are still to come, or `gap` if a member
--     lacks a return in one.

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
