"""`compare`. tests/orchestration/test_notebook.py holds it to the warehouse's figures."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.models.simulated import simulated
from tests.rates import fixed_b
from volhouse.models import ModelError, backtest, compare

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAYS = pd.bdate_range("2020-01-01", periods=700)


@pytest.fixture(scope="module")
def rv():
    return pd.Series(simulated("log_har", DAYS.size)["realized"], index=DAYS)


def backtests(rv):
    good = backtest("log_har", realized=rv, horizons=(1, 5))
    late = backtest("har", realized=rv, window=300, horizons=(1, 5))
    return {"high": good.assign(variance=2 * good["variance"]), "good": good, "late": late}


@pytest.fixture(scope="module")
def runs(rv):
    return backtests(rv)


@pytest.mark.parametrize("horizon", [1, 5])
def test_losses_and_pair_tests_equal_plain_pandas_and_statsmodels(rv, runs, horizon):
    actual = rv.rolling(horizon).sum().shift(-horizon)[299:].dropna()
    forecasts = {name: run[run["horizon"] == horizon].set_index("origin")["variance"] for name, run in runs.items()}
    ratios = pd.DataFrame(forecasts).loc[actual.index].rdiv(actual, axis=0)
    qlike, n, found = ratios - np.log(ratios) - 1, len(actual), compare(runs, realized=rv)
    losses = found.losses[found.losses["horizon"] == horizon].set_index("model")
    assert losses.index.tolist() == qlike.mean().sort_values().index.tolist()
    assert losses["qlike"].to_dict() == pytest.approx(qlike.mean().to_dict())
    assert losses.iloc[0][["n", "first_origin", "last_origin"]].tolist() == [n, *actual.index[[0, -1]]]

    test = found.diebold_mariano.set_index(["horizon", "loss", "model", "rival"]).loc[horizon, "qlike", "good", "late"]
    peer = sm.OLS(qlike["good"] - qlike["late"], np.ones(n)).fit(
        cov_type="HAC", cov_kwds={"maxlags": int(test["lags"])}
    )
    t = peer.tvalues.iloc[0] * np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    assert test[["statistic", "p_value"]].tolist() == pytest.approx(
        [t, fixed_b(peer.tvalues.iloc[0] ** 2, 1, test["lags"], n)]
    )


def test_the_confidence_set_drops_a_biased_forecast_and_keeps_twins(rv, runs):
    found = compare({"high": runs["high"], "a": runs["good"], "b": runs["good"]}, realized=rv)
    assert found.confidence_set.query("in_set and loss == 'qlike'")["model"].tolist() == ["a", "b", "a", "b"]
    assert found.losses["rank"].tolist() == [1, 1, 3, 1, 1, 3]
    assert set(found.diebold_mariano.query("model == 'a' and rival == 'b'")["p_value"]) == {1.0}
    assert [line.split()[-1] for line in found.summary().splitlines()[1:4]] == ["yes", "yes", "no"]


def test_arrays_shuffled_rows_and_saved_files_give_the_same(rv, runs):
    saved = {name: pd.read_csv(io.StringIO(run.sample(frac=1, random_state=0).to_csv())) for name, run in runs.items()}
    plain, expected = backtests(rv.to_numpy()), compare(runs, realized=rv).diebold_mariano
    for given, realized in ((saved, rv), (plain, rv.to_numpy()), (plain, rv), (runs, rv.set_axis(DAYS.date))):
        pd.testing.assert_frame_equal(compare(given, realized=realized).diebold_mariano, expected)


@pytest.mark.parametrize("spoil", [lambda rv: rv.drop(DAYS[500]), lambda rv: rv.where(rv.index != DAYS[500])])
def test_origins_whose_outcome_has_a_gap_are_left_out_and_counted(rv, runs, spoil):
    with pytest.warns(UserWarning, match="origins are left out"):
        losses = compare(runs, realized=spoil(rv)).losses
    assert losses["n_gaps"].tolist() == 3 * [1] + 3 * [5]
    assert (losses["n"] + losses["n_gaps"]).tolist() == compare(runs, realized=rv).losses["n"].tolist()


def test_few_forecasts_have_losses_but_no_tests(rv, runs):
    found = compare(runs, realized=rv[:320])
    assert (len(found.losses), len(found.diebold_mariano), len(found.confidence_set)) == (6, 0, 0)
    assert "A test needs" in found.summary()


def test_many_series_are_compared_one_by_one(rv, runs):
    both = pd.DataFrame({"A": rv[::-1].to_numpy(), "B": rv})
    found = compare(many := backtests(both), realized=both)
    own = found.confidence_set.query("symbol == 'B'").drop(columns="symbol").reset_index(drop=True)
    pd.testing.assert_frame_equal(own, compare(runs, realized=rv).confidence_set)
    assert found.summary().split()[0] == "symbol"
    with pytest.raises(ModelError, match="several symbols"):
        compare(many, realized=rv)


def test_a_likely_mistake_gets_a_warning(rv, runs):
    with pytest.warns(UserWarning, match="Check the units"):
        compare(runs, realized=rv / 1e4)
    with pytest.warns(UserWarning, match="made from 699 sessions and realized has 700"):
        compare(backtests(rv.to_numpy()[1:]), realized=rv.to_numpy())
    with pytest.warns(UserWarning, match="Horizon 5 is compared without 'late'"):
        compare(runs | {"late": runs["late"].query("horizon == 1")}, realized=rv)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda run, rv: ([run], rv), "Name the backtests"),
        (lambda run, rv: ({"a": rv}, rv), "must be a result of backtest"),
        (lambda run, rv: ({"a": run}, rv.to_numpy()), "same kind of index"),
        (lambda run, rv: ({"a": run}, rv.tz_localize("UTC")), "same kind of index"),
        (lambda run, rv: ({"a": run}, rv[::-1]), "order of time"),
        (lambda run, rv: ({"a": run}, rv.set_axis(DAYS.astype(str))[::-1]), "order of time"),
        (lambda run, rv: ({"a": run}, np.log(rv)), "negative"),
        (lambda run, rv: ({"a": run}, pd.concat([rv, rv[-1:]])), "twice"),
        (lambda run, rv: ({"a": pd.concat([run, run])}, rv), "two forecasts"),
        (lambda run, rv: ({"a": run.assign(variance=0.0)}, rv), "not a positive number"),
        (lambda run, rv: ({"a": run[:100], "b": run[100:]}, rv), "share no origin"),
        (lambda run, rv: ({"a": run, "b": run.assign(variance=np.nan)}, rv), "'b' has no forecast"),
    ],
)
def test_a_mistaken_call_names_its_cause(rv, runs, change, message):
    with pytest.raises(ModelError, match=message):
        compare(*change(runs["good"], rv))
