"""Covariance and the risk of a book, from any connection. Nothing here imports numba, so an answer comes at once."""
