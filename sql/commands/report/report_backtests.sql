-- The backtests of the shown model's value at risk, from the counts that runs carry forward.

select tests.* from internal.hit_tests('internal.hit_counts') as tests
semi join shown on tests.symbol = shown.symbol and tests.model = shown.model
order by tests.horizon, tests.level
