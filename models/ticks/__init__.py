"""The tick-by-tick work that SQL is too slow for: one compiled pass that cleans each session and measures it."""
