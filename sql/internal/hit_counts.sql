-- The counts behind `risk_backtests`, which each run carries forward. `hit_tests` turns them into the tests without
-- reading any history.
--
-- kind: result
-- grain: symbol, model, horizon, level
--
-- symbol: The instrument.
-- model: The model.
-- horizon: Number of sessions held.
-- level: The share of losses that should exceed the value at risk.
-- n: Losses tested.
-- exceedances: Those that did.
-- n00: Losses within the value at risk that follow another such.
-- n01: Exceedances that follow a loss within it.
-- n10: Losses within it that follow an exceedance.
-- n11: Exceedances that follow another.
-- n_recent: The losses, up to 250.
-- recent_exceedances: Exceedances among so many of the last.
-- shortfall_ratio: The mean of the exceedances over their expected shortfall.
-- n_untested: Losses that could not be tested, since a return is missing.

create table hit_counts (
    symbol varchar,
    model varchar,
    horizon integer,
    level double,
    n bigint,
    exceedances bigint,
    n00 bigint,
    n01 bigint,
    n10 bigint,
    n11 bigint,
    n_recent bigint,
    recent_exceedances bigint,
    shortfall_ratio double,
    n_untested bigint
)
