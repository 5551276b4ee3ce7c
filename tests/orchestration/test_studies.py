"""Each study at small size, on simulated data."""

import numpy as np
import pandas as pd
import pytest

import volhouse
from tests.cli.test_commands import volhouse as command
from tests.markets import build, configure, frame, rows, simulated, value
from volhouse import VolhouseError, models

SYMBOL = "<b>'$A$/"
EVERYDAY = ("bars", "realized", "forecasts", "scores", "instruments", "settings")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    home = tmp_path_factory.mktemp("studies")
    configure(home, "grid_minutes = 30")
    build(home, simulated(420, SYMBOL), ["riskmetrics"])
    known = frame(home, "select session as date, sqrt(252 * rv_total) as close from realized where rv_total > 0")
    build(home, known, ["riskmetrics"], symbol="VIX")
    return home


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """The same data on the papers' 5-minute grid."""
    home = tmp_path_factory.mktemp("measured")
    build(home, simulated(420))
    return frame(home, "from realized join daily_returns using (symbol, session) order by session")[1:]


def stored(home, study, model, horizon=1):
    chosen = f"study = '{study}' and model = '{model}' and horizon = {horizon}"
    return frame(home, f"from study_forecasts where {chosen} order by origin")


def test_martens_uses_its_own_grid_and_changes_nothing_else(built, measured):
    before = [frame(built, f"from {name} order by all") for name in EVERYDAY]
    found = volhouse.study("martens", built, window=150, implied="VIX", against="oil")
    for name, table in zip(EVERYDAY, before, strict=True):
        pd.testing.assert_frame_equal(frame(built, f"from {name} order by all"), table)
    v = measured["rv_day_night"].to_numpy()
    expected = models.backtest("gph_ar", realized=v, min_sessions=150, growing=True, horizons=5)["variance"][:-5]
    forecasts = stored(built, "martens", "LM", 5)
    np.testing.assert_allclose(forecasts["variance"], expected)
    np.testing.assert_allclose(forecasts["actual"], np.convolve(v[150:], np.ones(5), "valid"))
    cell = rows(built, """select "N=5", "N=5 published" from studies.martens_2 where row_name = 'LM r_squared'""")
    assert cell == [pytest.approx((forecasts["actual"].corr(forecasts["variance"]) ** 2, 0.318))]
    page = found.page.read_text()
    assert found.page.parent == built / "studies"
    body = page.partition("<body>")[2].partition("<script>")[0]
    assert ("<b>" in body, body.count("<figure")) == (False, 4)


def test_the_combination_learns_only_from_outcomes_that_are_known(built):
    volhouse.study("martens", built, window=150, implied="VIX")
    whole = stored(built, "martens", "Combined", 5)
    volhouse.study("martens", built, window=150, implied="VIX", last="2024-07-31")
    part = stored(built, "martens", "Combined", 5)
    assert 30 < len(part) < len(whole)
    np.testing.assert_allclose(part["variance"], whole["variance"][: len(part)])


def test_hol_koopman_gives_its_five_tables(built, measured):
    found = volhouse.study("hol-koopman", built, window=360)
    tables = {number: table.values for number, table in found.tables.items()}
    scale = 1 + measured["overnight"].var() / measured["open_to_close"].var()
    assert tables[2].loc["mean", "rv_scaled"] == pytest.approx(scale * measured["rv"].mean())
    assert any("whole sample" in note for note in found.notes)
    estimate, lower, upper = tables[3].loc["SV sigma2"]
    assert upper / estimate == pytest.approx(estimate / lower)
    gains = tables[3]["estimate"]
    assert gains["GX likelihood_ratio"] == pytest.approx(2 * (gains["GX loglik"] - gains["GARCH loglik"]))
    forecasts = stored(built, "hol-koopman", "SVX", 3)
    assert tables[5].loc["SVX hmae", "N=3"] == pytest.approx(
        (1 - forecasts["variance"] / forecasts["actual"]).abs().mean()
    )
    assert tables[4].loc["ARFIMA r_squared", "N=1"] > tables[4].loc["GARCH r_squared", "N=1"]
    assert all(found.published[number].notna().any().all() for number in range(1, 6))


def test_degiannakis_fits_63_specifications(built):
    found = volhouse.study("degiannakis", built, window=100, first="2024-02-20")
    everyone, pair = found.tables[6].values, found.tables[5].values
    assert len(everyone.dropna()) == 63
    assert pair.loc["TARCH", "mse"] == everyone.filter(like="TARCH", axis=0)["mse"].min()
    assert found.tables[2].values.loc["TARCH sbc", "estimate"] == everyone.filter(like="TARCH", axis=0)["sbc"].min()
    forecasts = stored(built, "degiannakis", "ARFIMAX by BIC")
    assert pair.loc["ARFIMAX by BIC", "mse"] == pytest.approx(
        ((forecasts["variance"] - forecasts["actual"]) ** 2).mean()
    )


def test_doman_keeps_its_nowcast_apart_and_prints_the_papers_figures(built, measured):
    printed = command("study", "doman", "--against", "tvn", home=built).stdout
    assert "[1.316]" in printed
    times = "select distinct model, made_at::varchar from study_forecasts where study = 'doman' order by 1"
    assert rows(built, times) == [("ARFIMA", None), ("ARFIMA+MORNING", "11:00:00"), ("UC", None)]
    np.testing.assert_allclose(stored(built, "doman", "ARFIMA+MORNING")["actual"], measured["rv_total"][-50:])
    assert value(built, "select arg_min(row_name, qlike) from studies.doman_4") == "ARFIMA+MORNING"


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("degiannakis", {}, r"needs 1,030 usable sessions.*has 419.*--window of 100 to 389"),
        ("martens", {"window": 20}, "--window of 150"),
        ("martens", {"symbol": "VIX"}, "no realized variance of 'VIX'"),
        ("martens", {"window": 150, "implied": "NOPE"}, "--implied NOPE"),
        ("doman", {"first": "1/2/2024"}, "not a date"),
        ("doman", {"first": "2030-01-01"}, "has 0"),
        ("doman", {"against": "IBM"}, "PEKAO"),
        ("engle", {}, "no study"),
    ],
)
def test_what_a_study_cannot_do_is_said(built, name, options, cause):
    with pytest.raises(VolhouseError, match=cause):
        volhouse.study(name, built, **options)
