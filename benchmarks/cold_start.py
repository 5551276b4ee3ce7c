"""The first fit after installing, when nothing is compiled yet, beside the last release."""

import os
import resource
import subprocess
import sys
import tempfile

from benchmarks import release
from benchmarks.measure import Row

FIRST_FIT = """
import numpy as np
from volhouse.models import fit

rng, returns, h = np.random.default_rng(0), np.empty(1000), 1.0
for t in range(returns.size):  # the model's own simulator would be compiled too
    returns[t] = h**0.5 * rng.standard_normal()
    h = 0.04 + 0.09 * returns[t] ** 2 + 0.87 * h
assert fit("garch", returns=returns).status == "ok"
"""


def run() -> list[Row]:
    return [
        Row(
            work='The first `fit("garch")`, with an empty cache',
            ours=_cpu_seconds(FIRST_FIT, {}),
            peer=_cpu_seconds(FIRST_FIT, {"PYTHONPATH": str(release.source())}),
            unit="CPU s",
            peer_name="the release",
            target=0.5,
            higher_is_better=False,
            note="in a new process, imports included",
        )
    ]


def _cpu_seconds(code: str, environment: dict[str, str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | environment | {"NUMBA_CACHE_DIR": empty}
        subprocess.run([sys.executable, "-c", code], env=variables, cwd=empty, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
