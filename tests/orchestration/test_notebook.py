"""What a notebook computes and what the warehouse stores are the same."""

import numpy as np
import pandas as pd
import pytest

from tests.markets import build, configure, frame, simulated, update
from volhouse import models

PLUGIN = """
from sklearn.linear_model import LinearRegression
from volhouse.models import adapt

adapt(LinearRegression(), "learner", lags={lags})
"""
SETTINGS = """
plugins = ["mine.py"]
min_sessions = 80
horizons = [1, 5]
refit_every = 10

[models.har_x]
model = "log_har"
regressors.noise = { column = "rq", transform = "log" }
"""
NAMES = ["har", "har_x", "learner", "log_har", "riskmetrics"]


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    home = tmp_path_factory.mktemp("notebook") / "home"
    configure(home, SETTINGS)
    (home / "mine.py").write_text(PLUGIN.format(lags=2))
    ticks = simulated(220)
    build(home, ticks[~ticks["ts"].between("2024-06-04", "2024-06-05")], NAMES)
    yield home
    models.unregister("learner")


def test_compare_gives_the_warehouses_figures(warehouse):
    realized = frame(warehouse, "select session, if(is_usable, variance, null) as rv from daily_series order by 1")
    backtests = dict(iter(frame(warehouse, "from forecasts").groupby("model")))
    assert list(backtests) == NAMES
    with pytest.warns(UserWarning, match="origins are left out"):
        found = models.compare(backtests, realized=realized.set_index("session")["rv"])
    tables = {"scores": found.losses, "diebold_mariano": found.diebold_mariano, "model_tests": found.confidence_set}
    for relation, ours in tables.items():
        keys = [key for key in ("horizon", "loss", "model", "rival") if key in ours]
        ours = ours.drop(columns="in_set", errors="ignore").set_index(keys).sort_index()
        theirs = frame(warehouse, f"from {relation}").set_index(keys).sort_index()
        assert len(ours) >= 10
        pd.testing.assert_frame_equal(ours, theirs[ours.columns], check_dtype=False, check_index_type=False, rtol=1e-8)


def test_an_adapted_learner_is_refitted_when_its_plugin_changes(warehouse):
    def pair():
        return frame(warehouse, "from forecasts").pivot(index=["origin", "horizon"], columns="model", values="variance")

    assert not np.allclose(pair()["learner"], pair()["log_har"])
    (warehouse / "mine.py").write_text(PLUGIN.format(lags=1))
    update(warehouse, NAMES)
    np.testing.assert_allclose(pair()["learner"], pair()["log_har"])
    fits = frame(warehouse, "select model, origin, n_obs from fits").pivot(index="origin", columns="model")["n_obs"]
    assert fits["learner"].dropna().tolist() == fits["log_har"].dropna().tolist()
