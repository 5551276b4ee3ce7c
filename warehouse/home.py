"""The folder that holds one warehouse, and where each thing lies in it."""

import os
from dataclasses import dataclass
from pathlib import Path

from volhouse.warehouse.errors import VolhouseError

DATABASE = "volhouse.duckdb"  # never changes: BI tools show it as the catalog's name

HomeLike = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def at(cls, given: HomeLike = None) -> "Home":
        """The home that is given, else `VOLHOUSE_HOME`, else `./volhouse-data`."""
        root = Path(given or os.environ.get("VOLHOUSE_HOME") or "volhouse-data").expanduser().resolve()
        if root.exists() and not root.is_dir():
            raise VolhouseError(f"{root} is a file. A home is a folder: name one with --home.")
        return cls(root)

    @property
    def settings(self) -> Path:
        return self.root / "volhouse.toml"

    @property
    def bulk(self) -> Path:
        return self.root / "bulk"

    @property
    def work(self) -> Path:
        return self.root / "work"

    @property
    def spill(self) -> Path:
        """Temporary files of the writer, which go when it ends."""
        return self.work / "spill"

    @property
    def snapshots(self) -> Path:
        return self.root / "snapshots"

    @property
    def current(self) -> Path:
        return self.root / "current"

    @property
    def published(self) -> Path:
        """The database that readers open."""
        return self.current / DATABASE

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def loaded(self) -> Path:
        return self.inbox / "loaded"

    @property
    def refused(self) -> Path:
        return self.inbox / "refused"

    @property
    def dagster(self) -> Path:
        return self.root / "dagster"

    def require(self) -> "Home":
        """This home, if something has been stored in it."""
        if not self.published.exists() and not any(self.snapshots.glob(f"[0-9]*/{DATABASE}")):
            raise VolhouseError(
                f"There is no warehouse at {self.root}. Load data with `volhouse ingest FILE`, "
                "try `volhouse demo`, or name another home with --home."
            )
        return self
