"""Scores, risk and tests that go on from a checkpoint equal those of the whole history, as the SQL views define it.

The forecasts are made up and written straight into the tables, since fitting models would take most of the time.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tests.markets import configure
from volhouse.models import statistics
from volhouse.models.risk import filtered_simulation, prediction_intervals
from volhouse.orchestration.steps import checkpoints, evaluation, risk, scores
from volhouse.warehouse.build import result_rows, runner, staleness
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.staleness import BEGINNING
from volhouse.warehouse.storage import settled
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

SETTINGS = "horizons = [1, 10]\nresamples = 100\nrisk_levels = [0.05, 0.2]\ninterval_levels = [0.5, 0.9]\n"
STEPS = [scores.STEP, risk.STEP, evaluation.STEP]
DAYS = pd.bdate_range("2015-01-01", periods=1500).date
BEGINS = {"house": 20, "riskmetrics": 3, "har": 250}
BACKTESTS = (
    "symbol, model, horizon, level, n, n_untested, rate, independence, shortfall_ratio, recent_exceedances, zone"
)


class Market:
    """A has gaps of every kind. O' has returns only from open to close."""

    def __init__(self, store, begins=BEGINS):
        self.store, random, series, forecasts = store, np.random.default_rng(0), [], []
        for symbol in ("A", "O'"):
            days = np.delete(np.arange(1480), [300, 301, 1290, 1322])
            ret, variance = random.normal(size=days.size), random.lognormal(size=days.size)
            closes = np.where((days % 97 == 0) | (symbol != "A"), np.nan, ret)
            own = {
                "symbol": symbol,
                "session": DAYS[days],
                "variance": variance,
                "ret": ret,
                "is_usable": days % 83 != 7,
            }
            series.append(pd.DataFrame(own | {"close_to_close": closes, "open_to_close": ret / 2}))
            for model, first in begins.items():
                for horizon in (1, 10):
                    at = days[(days >= first) & (random.random(days.size) > 0.02)]
                    key = {"symbol": symbol, "model": model, "horizon": horizon}
                    made = {
                        "variance": horizon * random.lognormal(0, 0.3, at.size),
                        "target_session": DAYS[at + horizon],
                    }
                    forecasts.append(pd.DataFrame(key | {"origin": DAYS[at]} | made))
        self.series, self.forecasts = pd.concat(series, ignore_index=True), pd.concat(forecasts, ignore_index=True)
        store.con.execute("insert into load_symbols (symbol, first_ts, last_ts) values ('A', ?, ?)", [*DAYS[::1400]])
        list(runner.run(store, STEPS))

    def run(self, since, stop, behind=None):
        """Replace the sessions from one place on by those before another. `behind` gets no forecasts for them."""
        store, series, first = self.store, self.series.copy(), DAYS[since] if since else BEGINNING
        series["n_usable"] = series.groupby("symbol")["is_usable"].cumsum()
        series["cumulative"] = (series["variance"] * series["is_usable"]).groupby(series["symbol"]).cumsum()
        tables = {
            "daily_series": series.drop(columns=["close_to_close", "open_to_close"]),
            "daily_returns": series[["symbol", "session", "close_to_close", "open_to_close"]],
            "forecasts": self.forecasts[self.forecasts["model"] != behind],
        }
        for name, table in tables.items():
            relation = relations()[name]
            settled.delete(store, relation, f"{relation.date} >= date '{first}'")
            new = table[table[relation.date].between(first, DAYS[stop - 1])]
            result_rows.insert(store, name, pa.Table.from_pandas(new, preserve_index=False))
        store.con.execute("delete from internal.stale")
        if behind:
            store.con.execute("insert into internal.stale values (?, 'A', ?)", [f"model:{behind}", first])
        staleness.changed(store, "forecasts", dict.fromkeys(("A", "O'"), first))
        return {each.step.name: each.symbols for each in runner.run(store, STEPS)}

    def frame(self, query):
        return self.store.con.execute(query).df()

    def check(self):
        for pair in (
            ("scores", "scores_of('compared')"),
            (f"internal.hit_tests('internal.hit_counts') select {BACKTESTS}", f"risk_backtests select {BACKTESTS}"),
            ("internal.coverage_shares", "interval_coverage"),
        ):
            found, expected = (self.frame(f"from {name} order by all") for name in pair)
            assert len(expected)
            pd.testing.assert_frame_equal(found, expected, rtol=1e-10, atol=1e-12, obj=pair[0])
        names = ("outcomes", "session_returns", "risk", "prediction_intervals")
        outcomes, returns, risks, bounds = (self.frame(f"from {name}") for name in names)
        risks, bounds = risks.query("level == 0.05"), bounds.query("level == 0.9")
        for (symbol, model), own in outcomes.query("model != 'har'").groupby(["symbol", "model"]):
            ret = returns[returns["symbol"] == symbol].set_index("session")["ret"].sort_index()
            wide = own.pivot(index="origin", columns="horizon", values=["variance", "actual"]).reindex(ret.index)
            for horizon in (1, 10):
                next_day, total = wide["variance", 1].to_numpy(), wide["variance", horizon].to_numpy()
                expected = filtered_simulation(ret.to_numpy(), next_day, total, horizon, np.array([0.05]))[:2]
                expected += prediction_intervals(total, wide["actual", horizon].to_numpy(), horizon, 0.9)
                chosen = f"symbol == {symbol!r} and model == {model!r} and horizon == {horizon}"
                found = pd.concat(
                    [each.query(chosen).set_index("origin") for each in (risks, bounds)], axis=1, sort=True
                )
                found = found.reindex(ret.index)[["value_at_risk", "expected_shortfall", "lower", "upper"]]
                np.testing.assert_allclose(found, np.column_stack(expected), rtol=1e-11)

    def check_tests(self):
        """They are those of the sample that they name, and the sample is that of a first run."""
        for symbol, as_of, size in self.store.rows("select symbol, as_of, n_usable from internal.tested_samples"):
            counts = self.frame("from daily_series").query("symbol == @symbol").set_index("session")["n_usable"]
            assert counts[str(as_of)] == size == evaluation.tested_size(symbol, counts.max())
            chosen = "symbol == @symbol and horizon == 10"
            past = self.frame(f"from compared where actual is not null and target_session <= date '{as_of}'").query(
                chosen
            )
            losses = past.assign(loss=(past["actual"] - past["variance"]) ** 2)
            losses = losses.pivot(index="origin", columns="model", values="loss").sort_index()
            found = self.frame("from model_tests where loss = 'mse' order by model").query(chosen)
            assert set(zip(found["n"], found["as_of"].dt.date, strict=True)) == {(len(losses), as_of)}
            resampled = statistics.resample(losses, 50, 100)
            assert list(found["mcs_p_value"]) == list(statistics.confidence_set(resampled, block=50))


@pytest.fixture
def store(home, request):
    configure(home, SETTINGS + getattr(request, "param", ""))
    with writing(Home.at(home)) as store:
        yield store


@pytest.fixture
def read(monkeypatch):
    """The number of sessions in each record that a step with checkpoints has read."""
    sizes, records_from = [], checkpoints.records_from

    def counted(*arguments):
        for record in records_from(*arguments):
            sizes.append(record.sessions.size)
            yield record

    monkeypatch.setattr(checkpoints, "records_from", counted)
    return sizes


@pytest.mark.slow
@pytest.mark.parametrize("store", ["settle_above_mb = 0"], indirect=True)
def test_new_sessions_read_a_bounded_window_and_a_change_before_a_checkpoint_rolls_it_back(store, read):
    market = Market(store)
    market.run(0, 1280)
    read.clear()
    for since, stop in [(1279, 1281), (1280, 1330), (1329, 1400), (1398, 1401), (1395, 1395), (1394, 1396)]:
        market.run(since, stop)
    assert max(read[-8:]) < 1250  # 1,000 errors, and the gaps between them
    assert min(read[-4:]) < 40
    market.check()
    market.check_tests()
    for place in (900, 1377):
        market.series.loc[place, ["variance", "close_to_close"]] = 40, -6
        market.run(place, 1396)
    market.run(1395, 1397)
    market.check()
    market.check_tests()


def test_a_model_that_falls_behind_is_left_out_until_it_has_caught_up(store):
    market = Market(store)
    market.run(0, 1300)
    market.run(1300, 1302, behind="har")
    market.run(1302, 1303, behind="har")
    assert store.rows("select symbol from scores where model = 'har' and horizon = 1") == [("O'",)]
    market.check()
    market.check_tests()
    market.run(1300, 1304)
    market.check()
    market.check_tests()


def test_a_model_that_begins_after_the_checkpoints_resets_the_sums_and_has_no_test_yet(store):
    market = Market(store, BEGINS | {"house": 1301})
    market.run(0, 1300)
    market.run(1299, 1304)
    market.check()
    assert store.rows("select distinct verdict from leaderboard where horizon = 1") == [("too few observations",)]
    for since, stop in [(1303, 1350), (1349, 1351)]:
        market.run(since, stop)
    market.check()


def test_a_return_from_close_to_close_is_remembered_beyond_the_window(store):
    market = Market(store)
    market.series.loc[market.series["symbol"].eq("O'").idxmax() + 150, "close_to_close"] = 1.0
    for since, stop in [(0, 1300), (1299, 1301), (1300, 1302)]:
        market.run(since, stop)
    market.check()


def test_a_long_sample_is_tested_again_only_when_it_has_grown_or_an_undo_has_shrunk_it(store):
    market = Market(store)
    market.run(0, 1200)
    before = store.value("select n_usable from internal.tested_samples where symbol = 'A'")
    counts = market.series.query("symbol == 'A'").set_index("session")["is_usable"].cumsum()
    due = next(day for day, count in counts.items() if evaluation.tested_size("A", count) > before)
    due = int(np.searchsorted(DAYS, due))
    market.run(1199, due)
    assert market.run(due - 1, due)["evaluation"] == 0
    for stop, is_same in ((due + 1, False), (due, True)):
        market.run(due, stop)
        assert (store.value("select n_usable from internal.tested_samples where symbol = 'A'") == before) == is_same
    market.check_tests()


def test_tested_sizes_are_current_while_short_then_recent_and_spread_over_the_nights():
    assert [evaluation.tested_size("A", count) for count in (0, 30, 760)] == [0, 30, 760]
    counts = np.arange(4900, 5000)
    sizes = np.array([[evaluation.tested_size(f"S{symbol}", count) for count in counts] for symbol in range(300)])
    assert (0.975 * counts < sizes).all()
    assert (sizes <= counts).all()
    assert (np.diff(sizes) >= 0).all()
    nightly = (np.diff(sizes) > 0).sum(axis=0)
    assert nightly.mean() == pytest.approx(300 / 98, rel=0.1)
    assert nightly.max() <= 10
