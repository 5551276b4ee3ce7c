"""What the accuracy benchmarks share: where the real data is, a home built from it, and their command line."""

import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pandas as pd

import volhouse

DATA = Path(os.environ.get("VOLHOUSE_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "data"


def stock_table(name: str) -> pd.DataFrame:
    return pd.read_parquet(DATA / f"stocks/{name}.parquet")


def stock_groups() -> tuple[list[str], list[str]]:
    """The stocks on which the priors of `house` were chosen, and those held out. The 14 Dow stocks are in neither."""
    others = sorted(set(stock_table("us_daily")["symbol"]) - set(stock_table("dow_whole_day")["symbol"]))
    return others[::2], others[1::2]


@contextmanager
def new_home(settings: str = "") -> Iterator[str]:
    with tempfile.TemporaryDirectory() as home:
        Path(home, "volhouse.toml").write_text(settings)
        yield home


def after_run(home: str, models: str) -> duckdb.DuckDBPyConnection:
    volhouse.run(home, models=models)
    return volhouse.connect(home)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


def main(usage: str | None, *parts: Callable[[], None]) -> None:
    """Run the parts named on the command line, or all of them."""
    named = {part.__name__: part for part in parts}
    if not DATA.is_dir() or not set(sys.argv[1:]) <= named.keys():
        sys.exit(
            f"{usage}\nWith no argument it runs every part. The data is `data` in $VOLHOUSE_SHARED or `../shared`."
        )
    logging.disable(logging.WARNING)
    for name in sys.argv[1:] or named:
        named[name]()
