"""The error that a user is meant to read."""

import re


class VolhouseError(Exception):
    """Bad input or a bad state. The message names the cause and the fix, and is shown without a traceback."""


def is_disk_full(error: BaseException) -> bool:
    """DuckDB and SQLite report it under several types, so only the words tell."""
    return bool(re.search("No space left on device|quota exceeded|File too large|disk is full", str(error)))
