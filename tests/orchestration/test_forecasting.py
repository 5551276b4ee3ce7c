import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, configure, frame, rows, simulated, update, value
from volhouse import models

QUICK = ["riskmetrics", "garch", "log_har"]
SHORT = "min_sessions = 100\nwindow = 120\n"


def without(ticks, first, last):
    return ticks[~ticks["ts"].between(pd.Timestamp(first, tz="UTC"), pd.Timestamp(last, tz="UTC"))]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Data to Friday 2024-08-30, with no 2024-07-10 and an outage on 2024-08-05; a flat and a young symbol."""
    home = tmp_path_factory.mktemp("forecasting")
    configure(home, SHORT)
    ticks = without(without(simulated(200), "2024-07-10", "2024-07-11"), "2024-08-05", "2024-08-05 18:00")
    build(home, [ticks, simulated(200, "FLAT").assign(price=5.0), simulated(30, "YOUNG")], QUICK)
    return home


def test_tomorrows_forecast_skips_the_holiday_and_is_in_no_score(built):
    latest = "from outcomes where symbol = 'A' and origin = '2024-08-30' and horizon = 1"
    assert (
        rows(built, f"select target_session::varchar, actual, status {latest}") == [("2024-09-03", None, "pending")] * 3
    )
    assert str(value(built, "select max(last_origin) from scores")) == "2024-08-29"


def test_forecasts_are_those_of_the_engine_on_the_usable_sessions(built):
    series = frame(built, "from daily_series where symbol = 'A' and is_usable order by session").set_index("session")
    assert len(series) == 200 - 4  # the first, the missing one, the one after it, and the outage
    expected = models.backtest("garch", returns=series["ret"], window=120, min_sessions=100)
    found = frame(built, "from forecasts where symbol = 'A' and model = 'garch'")
    both = expected.merge(found, on=["origin", "horizon"])
    assert len(both) == len(expected) > 300
    np.testing.assert_allclose(both["variance_x"], both["variance_y"], rtol=1e-9)


def test_a_process_runs_with_the_mean_the_distribution_and_the_fixed_values_of_its_settings(tmp_path):
    table = 'model = "egarch"\ndist = "ged"\nmean = "ar"\nlags = [2]\nfixed = { beta = 0.9 }\n'
    configure(tmp_path, f"{SHORT}[models.mine]\n{table}")
    build(tmp_path, [simulated(130)], ["mine"])
    series = frame(tmp_path, "from daily_series where is_usable order by session").set_index("session")
    options = {"dist": "ged", "mean": "ar", "lags": [2], "fixed": {"beta": 0.9}, "window": 120, "min_sessions": 100}
    expected = models.backtest("egarch", returns=series["ret"], horizons=1, **options)
    found = frame(tmp_path, "from forecasts where model = 'mine' and horizon = 1 order by origin")
    assert len(found) > 20
    np.testing.assert_allclose(found["variance"], expected["variance"].dropna(), rtol=1e-9)


def test_a_flagged_session_repeats_the_forecast_before_it_and_is_not_fitted(built):
    chosen = "symbol = 'A' and model = 'garch' and origin in ('2024-08-02', '2024-08-05')"
    friday, monday = rows(
        built, f"select variance, target_session from forecasts where {chosen} and horizon = 1 order by origin"
    )
    assert (friday[0], str(monday[1])) == (monday[0], "2024-08-06")
    assert str(value(built, f"select origin from fits where {chosen}")) == "2024-08-02"


def test_outcomes_and_scores_equal_naive_pandas(built):
    calendar = pd.DatetimeIndex(frame(built, "from sessions order by session")["session"])
    target = frame(built, "from realized where symbol = 'A' and flag is null").set_index("session")["rv_total"]
    sums = {h: target.reindex(calendar).rolling(h).sum().shift(-h) for h in (1, 5, 10, 22)}
    outcomes = frame(built, "from outcomes where symbol = 'A'")
    np.testing.assert_allclose(outcomes["actual"], [sums[row.horizon][row.origin] for row in outcomes.itertuples()])
    for score in frame(built, "from scores where symbol = 'A'").itertuples():
        wide = outcomes[outcomes["horizon"] == score.horizon].pivot(index="origin", columns="model", values="variance")
        forecast = wide.dropna()[score.model]
        actual = sums[score.horizon][forecast.index]
        ratio = (actual / forecast).dropna()
        assert score.n == len(ratio)
        assert score.n_gaps == actual.isna().sum() - score.horizon > 0
        assert score.qlike == pytest.approx((ratio - np.log(ratio) - 1).mean())
        assert score.mse == pytest.approx(((actual - forecast) ** 2).mean())
    assert value(built, "select list(rank order by qlike) from scores where symbol = 'A' and horizon = 1") == [1, 2, 3]


def test_a_flat_symbol_fails_with_a_reason_and_a_young_one_gets_riskmetrics(built):
    ((status, reason),) = rows(built, "select distinct status, reason from fits where symbol = 'FLAT'")
    assert (status, "constant" in reason) == ("failed", True)
    assert rows(built, "select distinct model from latest_forecasts where symbol = 'YOUNG'") == [("riskmetrics",)]
    assert rows(built, "select status, reason from fits where symbol = 'YOUNG' and model = 'garch'") == [
        ("skipped", "needs 100 usable sessions, and has 29")
    ]


@pytest.mark.slow
@pytest.mark.parametrize("shape", [lambda ticks: ticks, as_bars], ids=["trades", "bars"])
def test_loading_in_pieces_equals_loading_at_once(home, other, shape):
    data = shape(pd.concat([simulated(150), simulated(140, "B", seed=1)])).sort_values("ts", ignore_index=True)
    for each in (home, other):
        configure(each, SHORT + "refit_every = 3")
    build(home, data, QUICK)
    # Out of order, overlapping, and cut inside sessions, with a run after each.
    for start, stop in [(0.1, 0.5), (0.45, 0.853), (0.9, 0.97), (0, 0.1), (0.853, 0.9), (0.97, 0.999), (0.99, 1)]:
        build(other, data[int(start * len(data)) : int(stop * len(data))], QUICK)
    for relation in ("bars", "realized", "daily_returns", "fits", "parameters", "outcomes", "scores"):
        assert_same(home, other, f"from {relation}")


def test_no_model_looks_ahead(home, other):
    ticks, cut = simulated(330), "2024-07-15"
    later = ticks["ts"] > pd.Timestamp(f"{cut} 23:00", tz="UTC")
    base = ticks["price"][~later].iloc[-1]
    changed = ticks.assign(price=ticks["price"].mask(later, base * (ticks["price"] / base) ** 10))
    for each, data in ((home, ticks), (other, changed)):
        configure(each, 'target = "rv_scaled"')
        build(each, data, models.model_names())
    assert_same(home, other, f"from forecasts where origin <= '{cut}'")
    assert value(home, f"select count(distinct model) from forecasts where origin = '{cut}'") == len(
        models.model_names()
    )
    after = f"select sum(variance) from forecasts where origin > '{cut}'"
    assert value(other, after) > 2 * value(home, after)


def test_only_what_changed_is_recomputed(home):
    ticks = simulated(40)
    build(home, [ticks[:-200], simulated(40, "B")], ["riskmetrics"])
    assert not any(step.symbols for step in update(home, ["riskmetrics"]).values())
    old_files = rows(home, "select file from internal.bulk_files where relation = 'bars'")
    volhouse.ingest(ticks[-200:], home)
    steps = update(home, ["riskmetrics"])
    assert (steps["bars"].symbols, steps["model:riskmetrics"].symbols) == (1, 1)
    assert (
        rows(home, "select file, n_rows from internal.bulk_files where relation = 'bars' order by number")[-1][1] == 78
    )
    assert set(old_files) < set(rows(home, "select file from internal.bulk_files"))


@pytest.mark.slow
def test_a_new_target_rebuilds_the_models_that_run_and_those_left_out(home, other):
    build(home, simulated(260), ["riskmetrics", "har"])
    for each in (home, other):
        configure(each, 'target = "rv"')
    steps = update(home, ["riskmetrics"])
    build(other, simulated(260), ["riskmetrics", "har"])
    assert (steps["bars"].symbols, steps["daily_series"].symbols) == (0, 1)
    assert_same(home, other, "from outcomes")
    assert value(home, "select bool_and(ret = open_to_close) from daily_series join daily_returns using (session)")


@pytest.mark.slow
def test_a_closure_added_in_the_settings_moves_the_target_session(home):
    build(home, simulated(20, last="2025-01-08"), ["riskmetrics"])
    target = "select target_session::varchar from latest_forecasts where horizon = 1"
    assert value(home, target) == "2025-01-10"
    configure(home, "[calendars.XNYS]\nclosed = [2025-01-10]")
    update(home, ["riskmetrics"])
    assert value(home, target) == "2025-01-13"


def test_a_variant_runs_under_its_own_name_and_an_equal_one_ties(home):
    configure(home, SHORT + '[models.fat]\nmodel = "garch"\ndist = "t"\n[models.twin]\nmodel = "garch"')
    build(home, simulated(130), ["garch", "fat", "twin"])
    assert rows(home, "select distinct model from parameters where name = 'nu'") == [("fat",)]
    assert value(home, "select count(distinct rank) from scores where horizon = 1 and model != 'fat'") == 1
