"""Whether each paper's findings hold, on every real series that suffices.

    python -m benchmarks.accuracy_studies [DATA] [--keep FOLDER] [--only STUDY ...] [--series NAME ...]

DATA is a folder with `long/`, `daily/`, `stocks/` and `panel/`. The default is `data` in $VOLHOUSE_SHARED, or in
`../shared`. With --keep, each finished study's findings and page go to that folder, and it is not run again.
"""

import argparse
import json
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import volhouse
from benchmarks.study_series import Series, every_series
from volhouse.orchestration.studies import NAMES, inference, study_named
from volhouse.orchestration.studies.design import Findings, Request
from volhouse.orchestration.studies.run_study import conduct
from volhouse.warehouse.storage.home import Home

SHORT = {inference.HELD: "**held**", inference.SAME: "same", inference.OPPOSITE: "opposite"}
SHORT |= {inference.REVERSED: "**reversed**", inference.UNTESTED: inference.UNTESTED}
COLUMNS = 5  # findings to a table
Job = Callable[[Path, str], Findings]  # from an empty home and the page's path


def main(data: Path, kept: Path, studies: list[str], names: list[str] | None) -> None:
    logging.disable(logging.WARNING)
    kept.mkdir(parents=True, exist_ok=True)
    for study in studies:
        rows = []
        for name, job in _jobs(study, data):
            if names and name not in names:
                continue
            found = _kept(kept / f"{study}-{name}.json", job)
            if not rows and "tests" in found:
                print(f"\n## {study}\n\n{found['tests']}\n")
            if "refused" in found:
                print(f"{name} does not suffice: {found['refused']}", flush=True)
            for row in found.get("rows", ()):
                line = "{series}: {finding}: {figure:.4g}, n = {n:.0f}, p = {p_value:.3f}, {verdict}"
                print(line.format(series=name, **row), flush=True)
                rows.append({"series": name, **row})
        if rows:
            print(markdown(pd.DataFrame(rows)))


def _jobs(study: str, data: Path) -> Iterator[tuple[str, Job]]:
    if study == "engle-sokalska":
        yield "First 66", partial(_of_market, data / "panel", "1900-01-01")
        yield "Last 66", partial(_of_market, data / "panel", None)
    else:
        for series in every_series(data):
            if series.is_intraday or study != "doman":
                yield series.name, partial(_of_series, study, series, data / "daily/vix-daily.csv")


def _of_series(study: str, series: Series, vix: Path, home: Path, page: str) -> Findings:
    rows, window = series.sample(study)
    volhouse.ingest(rows, home, **series.options)
    has_implied = study == "martens" and series.name.startswith("SP")  # the S&P 500 and its funds
    if has_implied:
        volhouse.ingest(vix, home, symbol="VIX")
    calendar = "XNYS" if study == "doman" else None  # a market that never closes has no morning of its own
    request = Request(series.name, window, calendar=calendar, implied="VIX" if has_implied else "none", output=page)
    return conduct(Home.at(home), study_named(study), request)


def _of_market(folder: Path, first: str | None, home: Path, page: str) -> Findings:
    volhouse.instruments(folder / "us_symbols.csv", home)
    volhouse.ingest(sorted(folder.glob("*.parquet")), home)
    return conduct(Home.at(home), study_named("engle-sokalska"), Request(first=first, output=page))


def _kept(path: Path, job: Job) -> dict[str, Any]:
    if not path.exists():
        with tempfile.TemporaryDirectory() as home:
            try:
                tables = job(Path(home), str(path.with_suffix(".html"))).tables
            except volhouse.VolhouseError as error:
                return {"refused": str(error)}
        last = tables[max(tables)]
        rows = last.values.assign(verdict=pd.Series(last.remarks)).reset_index(names="finding").to_dict("records")
        path.with_suffix(".part").write_text(json.dumps({"tests": " ".join(last.notes), "rows": rows}))
        path.with_suffix(".part").replace(path)
    return dict(json.loads(path.read_text()))


def markdown(rows: pd.DataFrame) -> str:
    """The count of each verdict, and then each series' figure, p-value and verdict."""
    findings, series = rows["finding"].unique(), rows["series"].unique()
    tally = pd.crosstab(rows["finding"], rows["verdict"]).reindex(index=findings, columns=list(SHORT), fill_value=0)
    tables = [tally.rename(columns=SHORT).drop(columns=[inference.UNTESTED] * (not tally[inference.UNTESTED].any()))]
    cells = rows.assign(cell=rows.apply(_cell, axis=1)).pivot(index="series", columns="finding", values="cell")
    cells = cells.reindex(index=series, columns=findings)
    if len(series) < COLUMNS:
        return _table(cells.T)
    width = -(-len(findings) // -(-len(findings) // COLUMNS))
    tables += [cells.iloc[:, at : at + width].dropna(how="all") for at in range(0, len(findings), width)]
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
    shared = Path(os.environ.get("VOLHOUSE_SHARED", Path(__file__).resolve().parents[2] / "shared"))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", nargs="?", type=Path, default=shared / "data")
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=NAMES, default=list(NAMES), metavar="STUDY")
    parser.add_argument("--series", nargs="+", metavar="NAME")
    given = parser.parse_args()
    if not all((given.data / part).is_dir() for part in ("long", "daily", "stocks", "panel")):
        parser.error(f"{given.data} lacks one of long/, daily/, stocks/ and panel/.")
    with tempfile.TemporaryDirectory() as scratch:
        main(given.data, given.keep or Path(scratch), given.only, given.series)
