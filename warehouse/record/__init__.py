"""The record of what was published: adding to it, why its figures changed later, and reading it as of a time."""
