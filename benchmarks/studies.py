"""The Degiannakis study at his size: 63 specifications on each of 1,135 windows of 1,000."""

import tempfile

import pandas as pd

import volhouse
from benchmarks.daily_models import series
from benchmarks.measure import Row, arch_unit, seconds

FITS = 30_000


def run() -> list[Row]:
    data = series(2135)
    table = pd.DataFrame(
        {"date": pd.bdate_range(end="2018-12-31", periods=2135), "ret": data["returns"], "rv": data["realized"]}
    )
    with tempfile.TemporaryDirectory() as folder:
        volhouse.ingest(table, folder, symbol="SPX", units="percent")
        ours = seconds(lambda: volhouse.study("degiannakis", folder))
    work, note = "The Degiannakis study, 71,500 fits", "the whole command, on the S&P 500's squared range"
    return [Row(work, ours, FITS * arch_unit(), "s", "30,000 arch GARCH(1,1) fits", 1, False, note)]
