"""A model reads a history from its bookmark on, and gives what it would from the whole."""

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import assert_same, configure, rows
from volhouse.orchestration import pipeline
from volhouse.orchestration.steps import forecasting, house_inputs
from volhouse.warehouse.build import runner
from volhouse.warehouse.build.steps import ordered, upstream
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

MODELS = ["riskmetrics", "garch", "har", "house"]
SETTINGS = """
min_sessions = 70
window = 80
settle_above_mb = 0
[models.house]
regressors.other = { symbol = "YOUNG", column = "close", transform = "log" }
regressors.own = { column = "parkinson" }
[models.plain]
model = "house"
refit_every = 5
"""


def prices(symbol, days, seed):
    rng = np.random.default_rng(seed)
    size = np.exp(pd.Series(rng.normal(size=days.size)).ewm(alpha=0.1).mean().to_numpy()) / 100
    close = 50 * np.exp((size * rng.normal(size=days.size)).cumsum())
    first = close * np.exp(size * rng.normal(size=days.size))
    up, down = np.exp(size * rng.uniform(0.1, 1, (2, days.size)))
    high, low = np.maximum(first, close) * up, np.minimum(first, close) / down
    return pd.DataFrame({"symbol": symbol, "date": days, "open": first, "high": high, "low": low, "close": close})


def update(home, names):
    """Only these models and the steps before them."""
    wanted = {forecasting.PREFIX + name for name in names}
    with writing(Home.at(home)) as store:
        steps = ordered(pipeline.all_steps(store.settings, sorted(wanted)))
        above = upstream(steps)
        for step in reversed(steps):
            wanted.update(above[step.name] if step.name in wanted else ())
        assert not any(each.failure for each in runner.run(store, [step for step in steps if step.name in wanted]))


@pytest.fixture
def read(monkeypatch):
    """The sessions of each history that is read, by symbol."""
    sizes, histories = {}, house_inputs.histories

    def counted(*arguments):
        for history in histories(*arguments):
            sizes.setdefault(history.symbol, []).append(history.sessions.size)
            yield history

    monkeypatch.setattr(house_inputs, "histories", counted)
    return sizes


@pytest.mark.slow
def test_nights_corrections_and_an_undo_equal_one_build(home, other, read):
    days, names = pd.bdate_range(end="2024-08-30", periods=420), [*MODELS, "plain"]
    # COIN begins with weekends and then drops them, so only its first sessions say how its diary is guessed.
    coin = pd.date_range(end=days[59], periods=60).append(days[60:])
    data = pd.concat([prices("A", days, 0), prices("COIN", coin, 1), prices("YOUNG", days[-330:], 2)])
    data = pd.concat([data, prices("NEW", days[-30:], 3)], ignore_index=True)
    for split in (30, 300, 417):  # each is flagged: before the bookmark, in the window, and on a night
        data.loc[split:419, ["open", "high", "low", "close"]] /= 3
    data.loc[[40, 310], ["open", "high", "low"]] = np.nan  # usable, but not for `har`
    wrong = data.copy()
    wrong.loc[[100, 420 + 300], "high"] *= 1.05  # before the bookmark of A, and just after that of COIN
    for each in (home, other):
        configure(each, SETTINGS)
    volhouse.instruments(pd.DataFrame({"symbol": ["NO_DATA"], "sector": "Energy"}), home)
    volhouse.ingest(data, other)
    update(other, names)

    def feed(table):
        loads = volhouse.ingest(table, home)
        read.clear()
        update(home, names)
        return loads

    feed(wrong[wrong["date"] < days[-3]])
    feed(data[data["date"] == days[-3]])
    assert len(read["A"]) == len(names)
    assert max(read["A"] + read["COIN"]) < 80 + forecasting.MARGIN + 30
    feed(data.loc[[100, 420 + 300]])
    assert max(read["A"]) == max(read["COIN"]) == 418
    (mistake,) = feed(data[data["date"] > days[-3]].assign(high=lambda table: 1.1 * table["high"]))
    volhouse.undo(mistake.load_id, home)
    update(home, names)
    feed(data[data["date"] > days[-3]])
    assert max(read["A"]) < 80 + forecasting.MARGIN + 30

    assert rows(home, "select count(*) from daily_series where symbol = 'A' and not is_usable") == [(4,)]
    assert rows(home, "select status from fits where symbol = 'NEW' and model = 'har'") == [("skipped",)]
    for relation in ("forecasts", "fits", "parameters"):
        assert_same(home, other, f"from {relation}", rtol=1e-9)
