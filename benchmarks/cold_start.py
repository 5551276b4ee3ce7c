"""The first fit and the first demo after installing, when nothing is compiled yet, beside the last release."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks import release
from benchmarks.measure import Row, seconds

FIRST_FIT = """
import numpy as np
from volhouse.models import fit

rng, returns, h = np.random.default_rng(0), np.empty(1000), 1.0
for t in range(returns.size):  # the model's own simulator would be compiled too
    returns[t] = h**0.5 * rng.standard_normal()
    h = 0.04 + 0.09 * returns[t] ** 2 + 0.87 * h
assert fit("garch", returns=returns).status == "ok"
"""
WORK = {'The first `fit("garch")`': ("-c", FIRST_FIT), "The first demo": ("-m", "volhouse", "demo")}


def run() -> Iterator[Row]:
    for work, arguments in WORK.items():
        ours, peer = (_seconds(arguments, each) for each in ({}, {"PYTHONPATH": str(release.source())}))
        yield Row(f"{work}, with an empty cache", ours, peer, "s", "the release", 0.5, False, "imports included")


def _seconds(arguments: tuple[str, ...], environment: dict[str, str]) -> float:
    with tempfile.TemporaryDirectory() as empty:
        command, variables = [sys.executable, *arguments], os.environ | environment | {"NUMBA_CACHE_DIR": empty}
        return seconds(lambda: subprocess.run(command, env=variables, cwd=empty, check=True, capture_output=True))
