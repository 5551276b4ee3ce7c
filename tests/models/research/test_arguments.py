"""Data and words as users have them: leading gaps, many series, prices, and the spellings of arch."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import StudentsT

from tests.models.simulated import simulated
from volhouse.models import ModelError, backtest, fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAYS = pd.bdate_range("2020-01-01", periods=400)


@pytest.fixture
def frame():
    frame = pd.DataFrame({name: simulated("gjr", 400, seed)["returns"] for seed, name in enumerate("ABC")}, index=DAYS)
    frame.iloc[:1], frame.iloc[:100, 1] = np.nan, np.nan
    return frame


@pytest.mark.parametrize("dtype", ["float64", "Float64", "double[pyarrow]", object])
def test_a_leading_gap_is_left_out_and_the_output_keeps_its_rows(frame, dtype):
    result, clean = fit("gjr", returns=frame["A"].astype(dtype)), fit("gjr", returns=frame["A"].dropna())
    assert result.params == clean.params
    pd.testing.assert_series_equal(result.std_resid, clean.std_resid.reindex(DAYS))
    pd.testing.assert_frame_equal(result.variances(), clean.variances().reindex(DAYS))
    assert "1 session left out" in result.summary()


def test_origins_after_a_leading_gap_keep_their_labels_and_positions(frame):
    labelled, clean, plain = (backtest("gjr", returns=r) for r in (frame["B"], frame["B"].dropna(), frame["B"].values))
    pd.testing.assert_frame_equal(labelled, clean)
    pd.testing.assert_frame_equal(plain.assign(origin=DAYS[plain["origin"]]), clean)


def test_a_later_gap_fails_the_fit_unless_it_is_to_be_dropped(frame):
    frame.iloc[[300, 301, -1], 0] = np.nan
    with pytest.warns(UserWarning, match='pass missing="drop"'):
        assert fit("gjr", returns=frame)["A"].status == "failed"
    result, clean = fit("gjr", returns=frame, missing="drop")["A"], frame["A"].dropna()
    pd.testing.assert_series_equal(result.std_resid, fit("gjr", returns=clean).std_resid.reindex(DAYS))
    assert "4 sessions left out" in result.summary()
    pd.testing.assert_frame_equal(backtest("gjr", returns=frame["A"], missing="drop"), backtest("gjr", returns=clean))


def test_a_regressor_may_start_late():
    rv = pd.Series(simulated("har", 300)["realized"])
    x = rv.rolling(60).median()
    assert fit("har", realized=rv, regressors=x).params == fit("har", realized=rv[59:], regressors=x[59:]).params


@pytest.mark.parametrize("workers", [None, 1])
def test_each_column_is_fitted_as_if_alone_and_bad_ones_spoil_nothing(frame, workers):
    spoiled = frame.assign(flat=0.0, empty=np.nan, text="n/a", date=DAYS)
    with pytest.warns(UserWarning, match="4 of 7 series could not be fitted. flat: returns is constant"):
        results = fit("gjr", returns=spoiled, workers=workers)
    for name in frame:
        alone = fit("gjr", returns=frame[name].dropna())
        assert results[name].params == results.params.loc[name].to_dict() == alone.params
        assert results.forecast(3)[name].tolist() == alone.forecast(3).tolist()
        assert results.std_resid[name].dropna().tolist() == alone.std_resid.tolist()
    assert results.table()["status"].tolist() == 3 * ["ok"] + 4 * ["failed"]
    assert results.forecast(3).iloc[:, 3:].isna().all(axis=None)
    assert "date failed: returns must hold numbers, not times" in results.summary()


def test_each_column_is_backtested_as_if_alone(frame):
    with pytest.warns(UserWarning, match="2 of 5 series lack.* text: returns must hold.* new: .* there are 40"):
        found = backtest("gjr", returns=frame.assign(text="n/a", new=frame["A"][-40:]), window=280, horizons=(1, 5))
    assert found["symbol"].unique().tolist() == ["A", "B", "C"]
    for name, rows in found.groupby("symbol"):
        alone = backtest("gjr", returns=frame[name].dropna(), window=280, horizons=(1, 5))
        pd.testing.assert_frame_equal(rows.drop(columns="symbol").reset_index(drop=True), alone)


def test_several_inputs_are_matched_by_column_name():
    a, b = (pd.DataFrame(simulated("harq", 200, seed)) for seed in (0, 1))
    rv, rq = pd.DataFrame({"a": a["realized"], "b": b["realized"]}), pd.DataFrame({"b": b["rq"], "a": a["rq"]})
    assert fit("harq", realized=rv, rq=rq)["b"].params == fit("harq", **b).params
    for other in (rq[["a"]], rq["a"]):
        with pytest.raises(ModelError, match="rq must have the same columns"):
            fit("harq", realized=rv, rq=other)


def test_a_mistake_in_a_call_on_many_series_raises(frame):
    with pytest.raises(ModelError, match="'A' twice"):
        fit("gjr", returns=frame[["A", "A"]])
    with pytest.raises(ModelError, match="order of time"):
        fit("gjr", returns=frame[::-1])
    with pytest.raises(ModelError, match=r"No column has a forecast.*needs 250"):
        backtest("gjr", returns=frame[:100])


@pytest.mark.parametrize("call", [fit, backtest])
def test_prices_get_a_warning(frame, call):
    logs = frame["A"].cumsum() / 100
    for levels in (50 * np.exp(logs), logs - logs.mean(), np.exp(frame["A"] / 100)):
        with pytest.warns(UserWarning, match="The returns look like prices") as caught:
            call("riskmetrics", returns=levels)
        assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="The returns of C look like prices"):
        call("riskmetrics", returns=frame.assign(C=np.exp(logs)))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (("GARCH", "StudentsT", "Constant"), ("garch", "t", "constant")),
        (("gjrGARCH", "std", "Zero"), ("gjr", "t", "zero")),
        (("EGARCH", "skewstudent", "AR"), ("egarch", "skewt", "ar")),
        (("csGARCH", "generalized error", "Zero"), ("cgarch", "ged", "zero")),
        (("sGARCH", "Normal", "ConstantMean"), ("garch", "normal", "constant")),
        (("GJR-GARCH", StudentsT(), "zero"), ("gjr", "t", "zero")),
    ],
)
def test_the_spellings_of_arch_and_rugarch_are_accepted(frame, theirs, ours):
    first, second = (fit(name, returns=frame["A"], dist=dist, mean=mean) for name, dist, mean in (theirs, ours))
    assert (first.model, first.params) == (second.model, second.params)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("garch", {"vol": "EGARCH"}, "first argument"),
        ("garch", {"rescale": False}, "any units work"),
        ("garch", {"dist": "sstd"}, "Hansen's"),
        ("garch", {"dist": "cauchy"}, "cannot take dist='cauchy'"),
        ("ARCH", {}, "q=0"),
        (np.zeros(3), {}, "first argument is the model"),
    ],
)
def test_other_words_are_answered_with_ours(frame, model, options, message):
    with pytest.raises(ModelError, match=message):
        fit(model, returns=frame["A"], **options)
