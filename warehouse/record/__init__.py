"""The record of what was published: adding to it, and why its figures changed later."""
