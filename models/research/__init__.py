"""The models in a notebook: `fit` and `backtest`, their inputs and results, `compare`, and the adapter of learners."""
