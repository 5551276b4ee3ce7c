"""Compile the default models in a second process. Compiling holds one core, and numba's cache passes the result on."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

SESSIONS = 300


@contextmanager
def meanwhile() -> Iterator[None]:
    """Nothing waits for that process or depends on it: a run compiles what it does not find in the cache."""
    from volhouse.warehouse.storage.database import cores

    if cores() < 2:
        yield
        return
    nowhere = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=nowhere, stderr=nowhere) as process:
        try:
            yield
        finally:
            process.kill()


def roll_default_models() -> dict[str, int]:
    """Returns how many forecasts each made. They go in the reverse of a run's order, so the two meet only once."""
    from volhouse import models
    from volhouse.models.diary import Diary

    rng = np.random.default_rng(0)
    variance = np.exp(np.sin(np.arange(SESSIONS) / 20) + rng.normal(0, 0.3, SESSIONS))
    series = {"returns": np.sqrt(variance) * rng.standard_normal(SESSIONS), "realized": variance}
    diary = Diary.guessed(np.busday_offset(np.datetime64("2021-01-04"), np.arange(SESSIONS)))
    made = {}
    for name in reversed(models.model_names()):
        if (model := models.model_class(name)).in_default_set:
            inputs = {each: series[each] for each in (*model.inputs, *model.optional_inputs) if each in series}
            rolled = models.roll(models.create(name), inputs, models.Plan(), diary=diary)
            made[name] = int(np.isfinite(rolled.variances).sum())
    return made


if __name__ == "__main__":
    roll_default_models()
