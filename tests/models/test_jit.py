"""What gets compiled, and when. Each check needs a new process."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.models.simulated import simulated
from volhouse.models import fit, model_names
from volhouse.models.numerics.lanes import WIDTH

WATCH = """
from numba.core import event
from tests.models.simulated import simulated
from volhouse.models import *

def compiled_by(work):
    with event.install_recorder("numba:compile") as recorder:
        work()
    modules = {each.data["dispatcher"].py_func.__module__ for _, each in recorder.buffer}
    print(sorted(name.rpartition(".")[2] for name in modules if name.startswith("volhouse")))
"""


def python(code, folder, **environment):
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment = inherited | {key: str(value) for key, value in environment.items()}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_a_second_process_compiles_nothing(pytestconfig):
    for name in model_names():
        fit(name, **simulated(name, 600)).forecast(5)
    code = "compiled_by(lambda: [backtest(name, **simulated(name, 600), window=598) for name in model_names()])"
    cache = {key: value for key, value in os.environ.items() if key == "NUMBA_CACHE_DIR"}
    assert python(WATCH + code, pytestconfig.rootpath, **cache) == ["[]"]


def test_listing_compiles_nothing_and_a_run_only_what_it_uses(pytestconfig, tmp_path):
    code = "compiled_by(default_model_names); compiled_by(lambda: fit('riskmetrics', returns=[1, -2, 3]))"
    printed = python(WATCH + code, pytestconfig.rootpath, NUMBA_CACHE_DIR=tmp_path)
    assert printed == ["[]", "['riskmetrics']"]


@pytest.mark.slow
@pytest.mark.skipif(WIDTH == 4, reason="this processor has only four lanes")
def test_four_lanes_give_the_numbers_of_eight(pytestconfig, tmp_path):
    code = """
import numpy as np
from volhouse.models.garch.garch_likelihood import WIDTH, Form, evaluate
y, x = simulated("gjr", 600, dist="t")["returns"], np.array([0.02, 0.05, 0.03, 0.1, 0.9, 0.15])
found = [each for size in [*range(2, 90), *range(250, 270)] for each in evaluate(y[:size], Form(1, 1, 0, 0), True, x)]
for name in ("gjr", "egarch", "figarch"):
    found += [(result := fit(name, returns=y)).loglik, result.forecast(5)]
print(WIDTH, np.concatenate(list(map(np.ravel, found))).tolist(), sep="\\n")
"""
    (wide, ours), (narrow, theirs) = (
        map(json.loads, python(WATCH + code, pytestconfig.rootpath, NUMBA_CACHE_DIR=tmp_path, NUMBA_ENABLE_AVX=avx))
        for avx in (1, 0)
    )
    assert (wide, narrow) == (8, 4)
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)


def test_a_plain_python_model_runs_without_numba(tmp_path):
    code = """
import sys
sys.modules["numba"] = None
from volhouse.models import Model, backtest, register

@register
class Last(Model):
    name, description, inputs = "last", "The last value", ("realized",)
    def forecast(self, estimate, sample, steps):
        return [sample["realized"][-1]] * steps

print(backtest("last", realized=range(1, 301), horizons=2)["variance"].iloc[-1])
"""
    assert python(code, tmp_path) == ["600.0"]


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "kernels"
    folder.mkdir()
    header = "from volhouse.models.jit import kernel\n"
    (folder / "inner.py").write_text(header + "@kernel\ndef inner(): return 1\n")
    (folder / "outer.py").write_text(header + "from kernels.inner import inner\n@kernel\ndef outer(): return inner()\n")
    return folder


CALL = "from kernels.outer import outer; print(outer())"


def test_a_change_in_another_file_leaves_no_stale_cache(package):
    assert python(CALL, package.parent) == ["1"]
    assert list(package.glob("__pycache__/outer*.nbi"))
    (package / "inner.py").write_text((package / "inner.py").read_text().replace("1", "2"))
    assert python(CALL, package.parent) == ["2"]


def test_kernels_run_where_no_cache_can_be_written(package):
    blocker = package / "__pycache__"
    blocker.touch()  # a file in the folder's place stops root too, which permissions would not
    assert python(CALL, package.parent, HOME=blocker, XDG_CACHE_HOME=blocker) == ["1"]
