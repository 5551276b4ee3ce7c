"""Every transformation, one SQL statement a file, in folders by layer."""

from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent


@cache
def query(name: str) -> str:
    """The text of a statement in `queries/`: one that commands run, and that defines no relation."""
    return (FOLDER / "queries" / f"{name}.sql").read_text(encoding="utf-8")
