"""Models of several series of returns at once."""
