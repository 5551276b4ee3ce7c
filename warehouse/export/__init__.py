"""Copies of the tables, for tools that cannot open the published file: in PostgreSQL, as files, or in one database."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from volhouse.sql import query
from volhouse.warehouse.build.catalog import INTERNAL, Relation, relations
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.export import database, files
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.home import Home

# Everything with a row for each session or fewer. Those with one for each tick or bin must be named.
LAYERS = ("forecasts", "evaluation", "risk", "record")
OTHERS = (
    "instruments", "calendars", "sessions", "loads", "corporate_actions", "cleaning", "data_quality", "daily_returns",
    "realized", "daily_series", "industry_groups", "liquidity_groups", "intraday_fits", "intraday_parameters",
    "intraday_scores", "nowcasts", "events",
)  # fmt: skip
# These only repeat or summarize rows of others, or have one for each pair of symbols.
WORKINGS = (
    "compared", "session_returns", "basket_paths", "realized_covariance", "covariance_forecasts", "event_sessions",
    "volatility_cone", "issued_outcomes", "issued_risk_outcomes",
)  # fmt: skip


@dataclass(frozen=True)
class Target:
    """A PostgreSQL URL, a folder, or a DuckDB file. Its text never shows a password."""

    url: str | None = field(repr=False)
    folder: Path | None  # or the file
    form: str
    schema: str | None

    @classmethod
    def of(cls, given: str, base: Path, form: str | None = None, schema: str | None = None) -> "Target":
        """A relative folder lies in `base`."""
        if re.match(r"postgres(ql)?(\+\w+)?://", given):
            if form:
                raise VolhouseError("--format is for a folder, not for a database.")
            return cls(given, None, "postgresql", schema)
        if not given or re.search(r":/|^\w+:.*@|password=", given):
            raise VolhouseError("The target must be a folder, or a URL such as postgresql://user@host/database.")
        if not schema and (form == "duckdb" or (form is None and given.lower().endswith(".duckdb"))):
            return cls(None, base / Path(given).expanduser(), "duckdb", None)
        if schema or form not in (None, "parquet", "csv"):
            raise VolhouseError("A folder takes --format parquet or csv, and no --schema.")
        return cls(None, base / Path(given).expanduser(), form or "parquet", None)

    def __str__(self) -> str:
        if self.url is None:
            return str(self.folder)
        return "postgresql://" + self.url.partition("://")[2].partition("password=")[0].rpartition("@")[2].split("?")[0]


def chosen(tables: Iterable[str] | None) -> list[Relation]:
    """The relations of these names, or else the result tables."""
    if tables is None:
        results = (name for name, each in relations().items() if each.layer in LAYERS and each.kind != "macro")
        tables = [*OTHERS, *(name for name in results if name not in WORKINGS)]
    return [_relation(name) for name in dict.fromkeys(tables)]


def export(home: Home, target: Target, tables: Iterable[str] | None = None) -> dict[str, int]:
    """Copy from one snapshot, and return the rows of each table."""
    wanted = chosen(tables)
    with connections.connect(home) as con:
        if target.folder and target.form == "duckdb" and tables is None:
            return database.export(con, None, target.folder)
        stored = {name for name, *_ in con.execute(query("column_types")).fetchall()}
        if missing := [each.name for each in wanted if each.name not in stored]:
            raise VolhouseError(f"This home does not have {missing[0]} yet. Run `volhouse run` first.")
        if target.folder and target.form == "duckdb":
            return database.export(con, wanted, target.folder)
        if target.folder:
            return files.export(con, wanted, target.folder, target.form)
        from volhouse.warehouse.export import postgres

        return postgres.export(con, wanted, str(target.url), target.schema, str(target))


def _relation(name: str) -> Relation:
    found = relations().get(name)
    if found is None or found.kind == "macro" or found.layer == INTERNAL:
        raise VolhouseError(f'There is no table {name!r}. `volhouse sql "show tables"` lists them.')
    return found
