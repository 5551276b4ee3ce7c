"""Whatever was loaded, undone, changed and partly run on the way, a home ends as one that was built at once.

`VOLHOUSE_SEEDS=50 pytest` on this file tries more sequences.
"""

import os
import random

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import PLUGIN, as_bars, configure, frame, rows, simulated, update
from volhouse import models
from volhouse.warehouse.build.catalog import INTERNAL, relations

pytestmark = pytest.mark.slow

MODELS = ["riskmetrics", "har", "flat", "intraday"]
FIXED = 'plugins = ["mine.py"]\nresamples = 100\nintraday_window = 15\nintraday_refit_every = 9\nsmallest_group = 2\n'
CHOICES = [
    ["min_sessions = 35", "min_sessions = 42"],
    ["horizons = [1, 3]", "horizons = [1]"],
    ['target = "rv_total"', 'target = "rv_scaled"'],
    ["grid_minutes = 30", "grid_minutes = 60"],
    ["intraday_minutes = 60", "intraday_minutes = 30"],
    ['intraday_daily = "ewma"', 'intraday_daily = "ewma"\nintraday_decay = 0.8'],
    [f"[models.flat]\nregressors.x = {{ {each} }}" for each in ('symbol = "VIX"', 'symbol = "B", column = "rv"')],
]
FOLLOWER = PLUGIN.format(level="sample['realized'].mean() + sample.regressors['x'][-1]") + '    regressors = "required"'
# These name loads, whose numbers differ, or hold nothing that a run makes.
UNLIKE = {"loads", "load_symbols", "rejected_rows"}


def sources():
    days = pd.bdate_range("2024-05-20", "2024-08-30")
    return {
        "A": as_bars(simulated(70, "A", seed=1), "30min"),
        "B": as_bars(simulated(70, "B", seed=2), "30min"),
        "C": simulated(70, "C", seed=3, per_session=60),
        "D": as_bars(simulated(70, "D", seed=4), "1D").rename(columns={"ts": "date"}),
        "VIX": pd.DataFrame({"date": days, "symbol": "VIX", "close": 15 + np.sin(np.arange(days.size))}),
    }


class Story:
    """Does things to a home, and remembers those that still stand."""

    def __init__(self, home, seed):
        self.home, self.random, self.data = home, random.Random(seed), sources()
        self.loads, self.said, self.settings = {}, [], [each[0] for each in CHOICES]
        self.write_settings(home)
        for symbol in self.data:
            self.load(symbol, 0, self.random.uniform(0.7, 0.9))
        self.say(volhouse.baskets, pd.DataFrame({"basket": "book", "symbol": ["A", "B"], "weight": [1, -0.5]}))
        update(home, MODELS)

    def write_settings(self, home):
        """The home with a past keeps its old rows in files, and the fresh one in tables."""
        configure(home, FIXED + "settle_above_mb = 0\n" * (home == self.home) + "\n".join(self.settings))
        (home / "mine.py").write_text(FOLLOWER)

    def load(self, symbol=None, start=None, stop=None):
        table = self.data[symbol or self.random.choice(list(self.data))]
        start = self.random.uniform(0.3, 0.9) if start is None else start
        part = table[int(start * len(table)) : int((stop or start + self.random.uniform(0.06, 0.5)) * len(table))]
        factor = self.random.choice([1, 1, 1.001])
        part = part.assign(
            **{name: part[name] * factor for name in {"open", "high", "low", "close", "price"} & {*part}}
        )
        (load,) = volhouse.ingest(part, self.home)
        self.loads[load.load_id] = part

    def undo(self):
        if len(self.loads) > 3:
            volhouse.undo(load_id := self.random.choice(list(self.loads)), self.home)
            del self.loads[load_id]

    def undo_a_symbol(self):
        symbol = self.random.choice(list(self.data))
        own = [load_id for load_id, part in self.loads.items() if part["symbol"].iloc[0] == symbol]
        if 0 < len(own) <= len(self.loads) - 2:
            volhouse.undo(own, self.home)
            self.loads = {load_id: part for load_id, part in self.loads.items() if load_id not in own}

    def say(self, command, table):
        command(table, self.home)
        self.said.append((command, table))

    def action(self):
        date = self.random.choice(self.data["VIX"]["date"].tolist()).date()
        row = {"symbol": self.random.choice("ABCD"), "date": date, "action": "dividend", "value": self.random.random()}
        self.say(volhouse.actions, pd.DataFrame([row]))

    def label(self):
        self.say(volhouse.instruments, pd.DataFrame({"symbol": self.random.sample("ABC", 2), "industry": "Oil"}))

    def setting(self):
        at = self.random.randrange(len(CHOICES))
        self.settings[at] = self.random.choice(CHOICES[at])
        self.write_settings(self.home)

    def partial_run(self):
        stored = [symbol for (symbol,) in rows(self.home, "select symbol from instruments order by 1")]
        symbols = self.random.choice([None, self.random.sample(stored, 1)])
        update(self.home, self.random.sample(MODELS, self.random.randrange(3)), symbols)

    def live(self):
        volhouse.live(home=self.home)

    def retold(self, home):
        self.write_settings(home)
        volhouse.ingest(list(self.loads.values()), home)
        for command, table in self.said:
            command(table, home)


@pytest.mark.parametrize("seed", range(int(os.environ.get("VOLHOUSE_SEEDS", 3))))
def test_any_sequence_of_commands_ends_as_a_fresh_home_does(home, other, seed):
    try:
        story = Story(home, seed)
        deeds = ["load"] * 4 + ["partial_run"] * 4 + ["undo", "undo_a_symbol", "action", "label", "setting", "live"]
        for deed in (done := story.random.choices(deeds, k=12)):
            getattr(story, deed)()
        story.retold(other)
        for each in (home, other):
            assert not any(outcome.failure for outcome in update(each, MODELS).values())
    finally:
        models.unregister("flat")
    assert rows(home, "from internal.stale") == []
    assert rows(home, "from forecasts limit 1")
    assert rows(home, "from internal.bulk_files where relation = 'realized'")
    for name, relation in relations().items():
        if relation.layer not in (INTERNAL, "record") and relation.kind != "macro" and name not in UNLIKE:
            kept = ", ".join(f'"{column}"' for column in relation.columns if column != "load_id")
            ours, fresh = (frame(each, f"select {kept} from {name} order by all") for each in (home, other))
            pd.testing.assert_frame_equal(ours, fresh, rtol=1e-7, atol=1e-9, obj=f"{name} after {done}")
