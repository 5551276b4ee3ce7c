"""Each study at small size, on simulated data."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volhouse
from benchmarks.markets import sessions
from tests.cli.test_commands import volhouse as command
from tests.markets import build, configure, frame, rows, simulated, update, value
from volhouse import VolhouseError, models
from volhouse.orchestration.studies import study_named
from volhouse.orchestration.studies.design import Request
from volhouse.orchestration.studies.run_study import conduct
from volhouse.warehouse.storage.home import Home

SYMBOL = "<b>'$A$/"
EVERYDAY = ("bars", "realized", "forecasts", "scores", "instruments", "settings")


@pytest.fixture(scope="module")
def built(tmp_path_factory, measured):
    home = tmp_path_factory.mktemp("studies")
    configure(home, "grid_minutes = 30")
    volhouse.ingest(simulated(420, SYMBOL), home)
    volhouse.ingest(pd.DataFrame({"date": measured["session"], "close": implied(measured)}), home, symbol="VIX")
    update(home, ["riskmetrics"])
    return home


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """The same data on the papers' 5-minute grid."""
    home = tmp_path_factory.mktemp("measured")
    build(home, simulated(420))
    return frame(home, "from realized join daily_returns using (symbol, session) order by session")[1:]


def implied(measured):
    """A volatility with a large risk premium."""
    return 1.5 * np.sqrt(252 * measured["rv_total"].ewm(span=10).mean())


def study(name, home, **options):
    """What `volhouse.study` does, without the time that Dagster takes to record it."""
    return conduct(Home.at(home), study_named(name), Request(**options))


def stored(home, study, model, horizon=1):
    chosen = f"study = '{study}' and model = '{model}' and horizon = {horizon}"
    return frame(home, f"from study_forecasts where {chosen} order by origin")


@pytest.mark.slow
def test_martens_uses_its_own_grid_and_changes_nothing_else(built, measured):
    before = [frame(built, f"from {name} order by all") for name in EVERYDAY]
    found = study("martens", built, window=150, implied="VIX", against="oil")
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

    # Each recalibration is a regression on the outcomes known at its origin, here the last.
    options = pd.Series(5 * implied(measured).to_numpy() ** 2 / 252, measured["session"])[forecasts["origin"]]
    logs, y = {"LM": np.log(expected), "Implied": np.log(options)}, np.log(forecasts["actual"].to_numpy())
    for label, names in {"LM recalibrated": ["LM"], "Implied recalibrated": ["Implied"], "Combined": logs}.items():
        x = np.column_stack([np.ones(y.size), *(logs[name] for name in names)])
        slopes = np.linalg.lstsq(x[:-5], y[:-5])[0]
        last = np.exp(x[-1] @ slopes) * np.exp(y[:-5] - x[:-5] @ slopes).mean()
        assert stored(built, "martens", label, 5)["variance"].iloc[-1] == pytest.approx(last)
    losses, tested = found.tables[3].values["N=1"], found.tables[4].values
    assert losses["Implied recalibrated qlike"] < losses["Implied qlike"] / 1.5
    assert list(tested.loc["LM beats implied, N=1", ["figure", "n"]]) == pytest.approx(
        [losses["LM recalibrated qlike"] / losses["Implied recalibrated qlike"], losses["n"]]
    )
    fit = found.tables[2].values["N=5"]
    assert tested.loc["LM beats GARCH by R², N=5", "figure"] == pytest.approx(
        fit["LM r_squared"] - fit["GARCH r_squared"]
    )


def test_hol_koopman_gives_its_tables(built, measured):
    found = study("hol-koopman", built, window=360)
    tables = {number: table.values for number, table in found.tables.items()}
    scale = 1 + measured["overnight"].var() / measured["open_to_close"].var()
    assert tables[2].loc["mean", "rv_scaled"] == pytest.approx(scale * measured["rv"].mean())
    assert any("whole sample" in note for note in found.notes)
    estimate, lower, upper = tables[3].loc["SV sigma2", ["estimate", "lower", "upper"]]
    assert upper / estimate == pytest.approx(estimate / lower)
    gains = tables[3]["estimate"]
    assert gains["GX likelihood_ratio"] == pytest.approx(2 * (gains["GX loglik"] - gains["GARCH loglik"]))
    forecasts = stored(built, "hol-koopman", "SVX", 3)
    assert tables[5].loc["SVX hmae", "N=3"] == pytest.approx(
        (1 - forecasts["variance"] / forecasts["actual"]).abs().mean()
    )
    assert tables[4].loc["ARFIMA r_squared", "N=1"] > tables[4].loc["GARCH r_squared", "N=1"]

    r = measured["close_to_close"].to_numpy()[1:]
    paths = models.fit("sv", returns=r, seed=SYMBOL).variances()
    for row, path in {"SV jarque_bera": "smoothed", "SV jarque_bera_predicted": "fitted"}.items():
        assert gains[row] == pytest.approx(stats.jarque_bera(r / paths[path] ** 0.5).statistic, rel=1e-3)
    theirs = found.published[3]["estimate"]  # from 1,004 sessions, against our 419
    assert (theirs["ARFIMA d"], theirs[["GX likelihood_ratio", "SV loglik"]].count()) == (0.446, 0)
    assert all(found.published[number].notna().any().any() for number in range(1, 6))
    assert found.tables[6].remarks["Realized variance improves GARCH"] == "held"
    hmae = tables[5]["N=1"].filter(regex=r"^\w+ hmae$")
    assert tables[6].loc["ARFIMA is best by HMAE", "figure"] == pytest.approx(hmae.pop("ARFIMA hmae") / hmae.min())


@pytest.mark.slow
def test_degiannakis_fits_63_specifications(built):
    found = study("degiannakis", built, window=100, first="2024-02-20")
    everyone, pair = found.tables[6].values, found.tables[5].values
    assert len(everyone.dropna()) == 63
    assert pair.loc["TARCH", "mse"] == everyone.filter(like="TARCH", axis=0)["mse"].min()
    assert found.tables[2].values.loc["TARCH sbc", "estimate"] == everyone.filter(like="TARCH", axis=0)["sbc"].min()
    forecasts = stored(built, "degiannakis", "ARFIMAX by BIC")
    assert pair.loc["ARFIMAX by BIC", "mse"] == pytest.approx(
        ((forecasts["variance"] - forecasts["actual"]) ** 2).mean()
    )
    assert pair.loc[pair["mse"][:2].idxmin(), "spa_p_value"] == 1
    assert 0.3 < pair.loc[pair["mse"][:2].idxmin(), "spa_strict"] < 0.7
    assert found.published[5].loc["TARCH"].dropna().to_dict() == {"spa_strict": 0.054, "mse_ratio": 1.1188}

    estimates = found.tables[2].values
    orders = estimates["estimate"][[f"TARCH {name}" for name in "klpq"]].astype(int)
    assert everyone.filter(like="TARCH", axis=0)["sbc"].idxmin() == "ARFIMAX({},d,{})-TARCH({},{})".format(*orders)
    assert np.isnan(found.published[2].loc["TARCH d", "estimate"]) == (list(orders[:2]) != [1, 1])
    held = estimates[estimates["on_bound"] == 1]
    assert len(held) == len(found.tables[2].remarks) == found.page.read_text().count(">on a bound<") > 0
    assert held["std_error"].isna().all()


@pytest.mark.slow
def test_doman_keeps_its_nowcast_apart_and_prints_the_papers_figures(built, measured):
    printed = command("study", "doman", "--against", "tvn", home=built).stdout
    assert "[1.316]" in printed
    times = "select distinct model, made_at::varchar from study_forecasts where study = 'doman' order by 1"
    assert rows(built, times) == [("ARFIMA", None), ("ARFIMA+MORNING", "11:00:00"), ("UC", None)]
    np.testing.assert_allclose(stored(built, "doman", "ARFIMA+MORNING")["actual"], measured["rv_total"][-50:])
    assert value(built, "select arg_min(row_name, qlike) from studies.doman_4") == "ARFIMA+MORNING"
    assert re.search(r"The morning beats ARFIMA .* 50 .* (held|same direction, not significant)", printed)
    uc = frame(built, "from studies.doman_3").set_index("row_name")
    assert uc.loc["UC-paper sigma_eta", "estimate"] == pytest.approx(measured["rv_total"][:-50].mean() * 10 / 10.7288)
    assert uc["estimate published"].filter(like="sigma2_u").dropna().to_dict() == {"UC-paper sigma2_u": 22.126}


def test_domans_morning_is_whole_and_holds_the_night(home):
    """Variance is constant within the day, so only the night and the morning's own sum tell of the day's."""
    rng, days = np.random.default_rng(0), sessions(130)
    days = days[days["close"] - days["open"] == pd.Timedelta(minutes=390)]
    steps = rng.normal(0, 1e-3, (len(days), 79))
    steps[:, 0] *= 8 * rng.lognormal(0, 0.5, len(days))
    times = days["open"].repeat(79) + pd.to_timedelta(np.tile(np.arange(79) * 300, len(days)), "s")
    ticks = pd.DataFrame({"symbol": "A", "ts": times.array, "price": 100 * np.exp(steps.cumsum())})
    day, place = np.divmod(ticks.index, 79)
    ticks.loc[(day == 30) & (place > 2) & (place < 12), "price"] = ticks["price"][30 * 79 + 2]  # frozen
    is_lost = (day == 15) & (place < 12) | (day == 20) & (place > 12) & (place < 19) | (day == 40) & (place < 3)
    is_lost |= (day == 50) & (place % 6 > 0)  # half-hourly prices are no gap
    volhouse.ingest(ticks[~is_lost], home)
    found = study("doman", home, window=60)
    assert any(note.endswith("for a third of it: 3.") for note in found.notes)  # ten minutes late is no gap
    slope = found.tables[2].values.loc["ARFIMA+MORNING beta_morning"]
    assert slope["estimate"] == pytest.approx(1, abs=0.03)
    assert 0 < slope["robust_std_error"] < 0.03
    with pytest.raises(VolhouseError, match=r"needs 130 usable sessions.*incomplete morning"):
        study("doman", home, window=80)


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
        study(name, built, **options)
