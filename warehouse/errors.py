"""The error that a user is meant to read."""


class VolhouseError(Exception):
    """Bad input or a bad state. The message names the cause and the fix, and is shown without a traceback."""
