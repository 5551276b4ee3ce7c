"""Each variance process beside arch: a daily rolling refit, one cold fit, and the first fit with an empty cache.

Both sides get the same S&P 500 windows and the same start (arch's backcast). A row shows the worst of a process's
combinations of distribution and mean. Times are CPU times.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from arch import arch_model
from arch.data import sp500
from arch.univariate import ARCHInMean

from benchmarks import release
from benchmarks.cold_start import FIRST_FIT
from benchmarks.measure import Row
from volhouse.models import backtest, fit

WINDOW, REFITS, SAMPLED = 1000, 960, 4
# Our name and options, and arch's. It has no component model, which is a GARCH(2,2) with restrictions.
PROCESSES: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "garch": ("garch", {}, {}),
    "gjr": ("gjr", {}, {"o": 1}),
    "garch(2,2)": ("garch", {"p": 2, "q": 2}, {"p": 2, "q": 2}),
    "egarch": ("egarch", {}, {"vol": "EGARCH", "o": 1}),
    "aparch": ("aparch", {}, {"vol": "APARCH", "o": 1}),
    "figarch": ("figarch", {}, {"vol": "FIGARCH"}),
    "cgarch": ("cgarch", {}, {"p": 2, "q": 2}),
}
OTHER_PARTS: list[dict[str, Any]] = [
    *({"dist": dist} for dist in ("normal", "t", "skewt", "ged")),
    {"mean": "zero"},
    {"mean": "ar"},
    {"mean": "ar", "dist": "skewt"},
    {"in_mean": "variance"},
]


def run() -> Iterator[Row]:
    returns = 100 * np.diff(np.log(sp500.load()["Close"].to_numpy()))[-WINDOW - REFITS + 1 :]
    for label, (name, ours, theirs) in PROCESSES.items():
        wanted = [each for each in OTHER_PARTS if not (name == "aparch" and "in_mean" in each)]  # arch lacks that
        times = [_times(returns, name, ours | each, theirs) for each in wanted]
        targets = {"refitted daily on windows of 1,000": 30 if name == "figarch" else 100, "one cold fit": 5}
        for column, (work, target) in enumerate(targets.items()):
            ratios = [each[2] / each[column] for each in times]
            worst = int(np.argmin(ratios))
            note = "; ".join(
                f"{' '.join(each.values())} {ratio:.3g}×" for each, ratio in zip(wanted, ratios, strict=True)
            )
            yield Row(f"`{label}`, {work}", times[worst][column], times[worst][2], "ms", "arch", target, True, note)
    peer = _first_fit("garch", {"PYTHONPATH": str(release.source())})
    for name in ("egarch", "aparch", "figarch", "cgarch"):
        work = f"The first fit of `{name}`, with an empty cache"
        yield Row(work, _first_fit(name, {}), peer, "s", "`garch` in the release", 1, False, "imports included")


def _times(returns: np.ndarray, name: str, options: dict[str, Any], theirs: dict[str, Any]) -> tuple[float, ...]:
    """Milliseconds for our refit with its next forecast, our cold fit, and arch's fit."""
    windows = [returns[start : start + WINDOW] for start in np.linspace(0, REFITS - 1, SAMPLED, dtype=int)]
    one = partial(fit, name, start="backcast", **options)

    def in_arch(window: np.ndarray) -> None:
        mean = options.get("mean", "constant")
        model = arch_model(window, mean=mean, lags=int(mean == "ar"), dist=options.get("dist", "normal"), **theirs)
        if "in_mean" in options:
            model = ARCHInMean(window, volatility=model.volatility, form="var")
        with warnings.catch_warnings(action="ignore"):
            model.fit(disp="off", show_warning=False)

    one(returns=windows[0]).forecast(1)  # compiles
    in_arch(windows[0])
    return (
        _cpu(lambda: backtest(name, returns=returns, window=WINDOW, horizons=1, start="backcast", **options)) / REFITS,
        _cpu(lambda: [one(returns=window) for window in windows]) / SAMPLED,
        _cpu(lambda: list(map(in_arch, windows))) / SAMPLED,
    )


def _cpu(work: Callable[[], object]) -> float:
    """The best of three, since one search for garbage can take longer than a fit."""
    return 1e3 * min(timeit.repeat(work, "gc.enable()", time.thread_time, repeat=3, number=1))


def _first_fit(name: str, environment: dict[str, str]) -> float:
    with tempfile.TemporaryDirectory() as empty:
        command, before = [sys.executable, "-c", FIRST_FIT.replace('"garch"', repr(name))], os.times()
        subprocess.run(command, env=os.environ | environment | {"NUMBA_CACHE_DIR": empty}, cwd=empty, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system
