"""Models whose variance follows a recursion in past returns."""

# Each is the file of its name.
MODELS = ("aparch", "cgarch", "egarch", "figarch", "garch", "garch_x", "gjr", "realized_garch", "riskmetrics")
