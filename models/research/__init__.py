"""The models in a notebook: what `fit` and `backtest` take and return, `compare`, and the adapter for learners."""
