"""Parts of the sentences that a user reads."""

from collections.abc import Sequence


def listed(names: Sequence[object], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more


def printable(text: str) -> str:
    """A user's text with its control characters escaped, so that they cannot act on a terminal."""
    return text if text.isprintable() else text.encode("unicode_escape").decode()
