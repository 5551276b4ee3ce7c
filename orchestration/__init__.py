"""Dagster assets: they join the warehouse to the models."""
