"""The folder that holds one warehouse, and where each thing lies in it."""

import os
from dataclasses import dataclass
from pathlib import Path

from volhouse.warehouse.errors import VolhouseError

DATABASE = "volhouse.duckdb"  # never changes: BI tools show it as the catalog's name
MANIFEST = "bulk_files.txt"  # beside a snapshot: the bulk files that its readers may need
TAKEN = ("bulk", "work", "snapshots", "current", "dagster", "studies")  # the names under which volhouse writes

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

    def claim(self) -> None:
        """Before anything is written: refuse a folder that has other things under a home's names."""
        if "?" in str(self.root):
            raise VolhouseError(
                f"DuckDB cannot write in {self.root}, as the path has a `?`. Choose or rename a folder."
            )
        used = [name for name in TAKEN if holds_files(self.root / name)]
        if os.path.lexists(self.current) and "current" not in used:
            used.append("current")
        if self.inbox.is_file():
            used.append("inbox")
        if used and not self._is_begun():  # in this order, since another command may be beginning it
            raise VolhouseError(
                f"{self.root} is not a volhouse home, and its `{'`, `'.join(used)}` would collide with a home's files. "
                "Nothing was changed. Name a new or empty folder with --home."
            )

    def _is_begun(self) -> bool:
        """A lock is the first file that any command makes. A copy may have left out work/, but then has a snapshot."""
        locks = (self.work / "lock", self.work / "dagster.lock")
        databases = (self.published, *self.snapshots.glob(f"[0-9]*/{DATABASE}"))
        return any(lock.is_file() and not lock.stat().st_size for lock in locks) or any(
            path.exists() and (path.with_name(MANIFEST).exists() or self.current.resolve().parent == self.snapshots)
            for path in databases
        )

    def require(self) -> "Home":
        """This home, if something has been stored in it."""
        if not self.published.exists() and not any(self.snapshots.glob(f"[0-9]*/{DATABASE}")):
            raise VolhouseError(
                f"There is no warehouse at {self.root}. Load data with `volhouse ingest FILE`, "
                "try `volhouse demo`, or name another home with --home."
            )
        return self


def holds_files(path: Path) -> bool:
    """Whether it is anything but absent, or a folder of empty folders."""
    if not path.is_dir():
        return os.path.lexists(path)
    return any(each.is_symlink() or not each.is_dir() for each in path.rglob("*"))
