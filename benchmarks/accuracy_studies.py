"""Whether each paper's findings hold, on every real series that suffices.

    python -m benchmarks.accuracy_studies [DATA] [--keep FOLDER] [--only STUDY ...] [--series NAME ...]

DATA is a folder with `long/`, `daily/`, `stocks/` and `panel/`. The default is `data` in $VOLHOUSE_SHARED, or in
`../shared`. With --keep, each finished study's findings go to that folder, and it is not run again.
"""

import argparse
import json
import logging
import math
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import volhouse
from benchmarks.real_data import DATA
from benchmarks.study_series import Series, every_series
from volhouse.orchestration.studies import NAMES, inference, study_named
from volhouse.orchestration.studies.design import Figure, Request, Table
from volhouse.orchestration.studies.run_study import conduct, measuring
from volhouse.orchestration.studies.study_fits import Lab
from volhouse.warehouse.storage.home import Home

SHORT = {inference.HELD: "**held**", inference.SAME: "same", inference.OPPOSITE: "opposite"}
SHORT |= {inference.REVERSED: "**reversed**", inference.UNTESTED: inference.UNTESTED}
COLUMNS = 5  # findings to a table
MARKET = "450 stocks"
Result = dict[str, Any]  # `tests` and `rows`, or `refused`


def main(data: Path, kept: Path, studies: list[str], chosen: list[str] | None) -> None:
    logging.disable(logging.WARNING)
    kept.mkdir(parents=True, exist_ok=True)
    everything = list(every_series(data))
    for study in studies:
        series = {each.name: each for each in everything if each.is_intraday or study != "doman"}
        names = [MARKET] if study == "engle-sokalska" else series
        paths = {name: kept / f"{study}-{name}.json" for name in names if not chosen or name in chosen}
        if left := [name for name, path in paths.items() if not path.exists()]:
            with tempfile.TemporaryDirectory() as folder:
                home = Home.at(folder)
                results = (
                    _of_market(home, data)
                    if names == [MARKET]
                    else _of_series(home, data, study, [series[name] for name in left])
                )
                for name, result in results:
                    paths[name].with_suffix(".part").write_text(json.dumps(result))
                    paths[name].with_suffix(".part").replace(paths[name])
                    print(f"Finished {study} on {name}", file=sys.stderr, flush=True)
        _show(study, {name: json.loads(path.read_text()) for name, path in paths.items()})


def _of_series(home: Home, data: Path, name: str, series: list[Series]) -> Iterator[tuple[str, Result]]:
    """What `volhouse study` does, but all the series are measured at once, and nothing is stored."""
    study, samples = study_named(name), {each.name: each.sample(name) for each in series}
    for calendar, units in dict.fromkeys((each.calendar, each.units) for each in series):
        tables = [samples[each.name][0] for each in series if (each.calendar, each.units) == (calendar, units)]
        volhouse.ingest(tables, home.root, calendar=calendar, units=units)
    if name == "martens":
        volhouse.ingest(data / "daily/vix-daily.csv", home.root, symbol="VIX")
    hours = "XNYS" if name == "doman" else study.day_calendar  # a market that never closes has no morning of its own
    with measuring(home, study, {each.name: each.calendar and hours for each in series}, ["VIX"]) as store:
        for symbol, (_, window) in samples.items():
            request = Request(symbol, window, implied="VIX" if symbol.startswith("SP") else "none")  # on the S&P 500
            try:
                yield symbol, _result(study.run(Lab(store, study, request, symbol)))
            except volhouse.VolhouseError as error:
                yield symbol, {"refused": str(error)}


def _of_market(home: Home, data: Path) -> Iterator[tuple[str, Result]]:
    volhouse.instruments(data / "panel/us_symbols.csv", home.root)
    volhouse.ingest(sorted(data.glob("panel/*.parquet")), home.root)
    yield MARKET, _result(conduct(home, study_named("engle-sokalska"), Request()).parts)


def _result(parts: Iterable[Table | Figure]) -> Result:
    *_, last = (part for part in parts if isinstance(part, Table))
    rows = last.values.assign(verdict=pd.Series(last.remarks)).reset_index(names="finding")
    return {"tests": " ".join(last.notes), "rows": rows.to_dict("records")}


def _show(study: str, results: dict[str, Result]) -> None:
    print(f"\n## {study}\n", *{result["tests"] for result in results.values() if "tests" in result}, "", sep="\n")
    rows = [{"series": name, **row} for name, result in results.items() for row in result.get("rows", ())]
    for row in rows:
        print("{series}: {finding}: {figure:.4g}, n = {n:.0f}, p = {p_value:.3f}, {verdict}".format(**row))
    for name, result in results.items():
        if "refused" in result:
            print(f"{name} does not suffice: {result['refused']}")
    if rows:
        print(markdown(pd.DataFrame(rows)), flush=True)


def markdown(rows: pd.DataFrame) -> str:
    """The count of each verdict, and then each series' figure, p-value and verdict."""
    findings, series = rows["finding"].unique(), rows["series"].unique()
    tally = pd.crosstab(rows["finding"], rows["verdict"]).reindex(index=findings, columns=list(SHORT), fill_value=0)
    tables = [tally.rename(columns=SHORT).drop(columns=[inference.UNTESTED] * (not tally[inference.UNTESTED].any()))]
    cells = rows.assign(cell=rows.apply(_cell, axis=1)).pivot(index="series", columns="finding", values="cell")
    cells = cells.reindex(index=series, columns=findings)
    if len(series) < COLUMNS:
        return _table(cells.T)
    for _, names in cells.columns.to_series().groupby(cells.count(), sort=False):  # those of the same series
        width = math.ceil(len(names) / math.ceil(len(names) / COLUMNS))
        tables += [cells[names.iloc[at : at + width]].dropna(how="all") for at in range(0, len(names), width)]
    return "\n".join(map(_table, tables))


def _cell(row: "pd.Series[Any]") -> str:
    if row["verdict"] == inference.UNTESTED:
        return inference.UNTESTED
    p_value = "<0.001" if row["p_value"] < 0.001 else f"{row['p_value']:.{3 if row['p_value'] < 0.1 else 2}f}"
    figure = f"{row['figure']:.{1 if abs(row['figure']) >= 10 else 3 if abs(row['figure']) >= 0.01 else 4}f}"
    return f"{figure} ({p_value}) {SHORT[row['verdict']]}"


def _table(table: pd.DataFrame) -> str:
    lines = [[str(table.index.name).capitalize(), *table.columns], *table.fillna("").reset_index().to_numpy()]
    text = ["| " + " | ".join(map(str, line)) + " |" for line in lines]
    return "\n".join(["", text[0], "|---" * len(lines[0]) + "|", *text[1:]])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=NAMES, default=list(NAMES), metavar="STUDY")
    parser.add_argument("--series", nargs="+", metavar="NAME")
    given = parser.parse_args()
    if not all((given.data / part).is_dir() for part in ("long", "daily", "stocks", "panel")):
        parser.error(f"{given.data} lacks one of long/, daily/, stocks/ and panel/.")
    with tempfile.TemporaryDirectory() as scratch:
        main(given.data, given.keep or Path(scratch), given.only, given.series)
