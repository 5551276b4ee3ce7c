"""Engle and Sokalska's (2012) intraday variance: a daily, a diurnal and a stochastic component, multiplied."""
