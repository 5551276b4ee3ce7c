-- The coverage of the shown model's prediction intervals, from the counts that runs carry forward.

select covered.* from internal.coverage_shares as covered
semi join shown on covered.symbol = shown.symbol and covered.model = shown.model
order by covered.horizon, covered.level
