import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, assert_same, build, configure, rows, simulated, update, value
from volhouse.warehouse.answers import status_notes

BOTH = ["har", "riskmetrics"]
SETTINGS = "min_sessions = 50\nhorizons = [1]\n"
BARS = as_bars(simulated(90))


@pytest.fixture(autouse=True)
def short(home, other):
    configure(home, SETTINGS)
    configure(other, SETTINGS)


def notes(home):
    with volhouse.connect(home) as con:
        return " ".join(status_notes.problems(con, status_notes.stored(con)))


@pytest.mark.slow
def test_a_correction_refits_a_model_that_the_run_leaves_out(home, other):
    corrected = BARS[-500:-490].assign(close=lambda bars: bars["close"] * 1.002)
    build(home, BARS, BOTH)
    build(home, corrected, ["har"])
    build(other, [BARS, corrected], BOTH)
    for relation in ("forecasts", "risk", "latest_forecasts"):
        assert_same(home, other, f"from {relation}")
    assert not notes(home)


@pytest.mark.slow
def test_a_backfill_or_a_second_load_of_the_same_values_leaves_other_models_alone(home):
    build(home, BARS, BOTH)
    before = rows(home, "from forecasts order by all")
    assert update(home, ["har"], full=True)["model:riskmetrics"].symbols == 0
    volhouse.ingest(BARS, home)
    steps = update(home, BOTH)
    assert (steps["bars"].symbols, steps["model:har"].symbols) == (1, 0)
    assert rows(home, "from forecasts order by all") == before
    assert not notes(home)


@pytest.mark.slow
def test_a_model_that_is_left_behind_is_named_keeps_its_rows_and_freezes_no_score(home, other):
    early = BARS[: -10 * 78]
    build(home, early, BOTH)
    kept = value(home, "select count(*) from forecasts where model = 'har'")
    build(home, BARS, ["riskmetrics"])
    build(other, BARS, ["riskmetrics"])
    assert "Out of date: har of A" in notes(home)
    assert value(home, "select count(*) from forecasts where model = 'har'") == kept
    for relation in ("scores", "diagnostics"):
        assert_same(home, other, f"from {relation}")
    update(home, BOTH)
    assert value(home, "select count(distinct model) from scores") == 2


def test_undoing_a_regressors_only_load_makes_the_forecasts_that_used_it_stale(home):
    configure(home, SETTINGS + '[models.with_vix]\nmodel = "garch_x"\nregressors.vix = { symbol = "VIX" }')
    days = pd.bdate_range("2024-01-01", "2024-08-30")
    build(home, [BARS, pd.DataFrame({"date": days, "symbol": "VIX", "close": 15.0 + days.day % 7})], ["with_vix"])
    assert value(home, "select count(*) from forecasts") > 0
    volhouse.undo(2, home)
    assert "Out of date: with_vix of A" in notes(home)
    update(home)
    assert value(home, "select count(*) from forecasts") == 0


def test_a_weekly_table_serves_as_a_regressor_under_its_columns_own_name(home):
    configure(home, SETTINGS + '[models.with_vix]\nmodel = "garch_x"\nregressors.vix = { symbol = "VIX" }')
    days = pd.date_range("2024-01-05", "2024-08-30", freq="7D")
    build(home, [BARS, pd.DataFrame({"date": days, "symbol": "VIX", "close": 15.0 + days.day % 7})], ["with_vix"])
    assert value(home, "select count(*) from forecasts where symbol = 'A'") > 0
