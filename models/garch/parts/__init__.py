"""A model of returns as three parts that combine: a mean, a variance process and a distribution."""
