"""The commands that make a copy for somebody else: a report, an export, a backup."""

from pathlib import Path
from typing import Annotated

import typer

from volhouse import api
from volhouse.cli import messages
from volhouse.cli.options import HomeOption, SymbolsOption


def report(
    output: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it.")] = Path("volhouse-report.html"),
    symbols: SymbolsOption = None,
    model: Annotated[str | None, typer.Option(help="The model whose forecasts are shown. Default: house.")] = None,
    home: HomeOption = None,
) -> None:
    """Write one HTML page: tomorrow's volatility and risk, which model to trust, and faults in the data."""
    path = api.report(output, home, symbols=symbols, model=model)
    messages.clear()
    print(f"Wrote {path}.")


def export(
    target: Annotated[str, typer.Argument(metavar="TARGET", help="A folder, FILE.duckdb or a postgresql:// URL.")],
    tables: Annotated[
        str | None, typer.Option(metavar="A,B", help="The tables to copy. Default: the result tables.")
    ] = None,
    form: Annotated[
        str | None, typer.Option("--format", metavar="parquet|csv", help="The format of the files in a folder.")
    ] = None,
    schema: Annotated[
        str | None, typer.Option(help="The PostgreSQL schema to write to. Default: the connection's.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Copy the result tables to PostgreSQL or to files, or the whole warehouse to one DuckDB file."""
    counts = api.export(target, home, tables=tables, format=form, schema=schema)
    print(f"Exported {sum(counts.values()):,} rows of {len(counts)} tables.")


def backup(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder, or an earlier backup.")],
    home: HomeOption = None,
) -> None:
    """Copy the warehouse to a folder. The copy can be opened with --home."""
    print(f"Backed up to {folder}, with {api.backup(folder, home):,} new bulk files.")
