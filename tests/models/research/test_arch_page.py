"""Each row of docs/arch.md runs, and gives arch's answer where it has a call for arch."""

import re
from functools import partial
from pathlib import Path

import arch.univariate
import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500

from volhouse import models

PAGE = (Path(__file__).parents[3] / "docs" / "arch.md").read_text(encoding="utf-8")
NOT_NUMBERS = {"A summary": "half-life", "A plot": "Standardized residuals"}  # each with some text that it holds


def rows(heading):
    """The label, arch's call or None, and ours."""
    section = PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    lines = [line.strip("|").split("|") for line in section.splitlines() if line.startswith("|")][2:]
    assert lines
    return [
        pytest.param(label.strip(), "".join(re.findall(r"^ `(.*)` $", theirs)), ours.strip(" `"), id=label.strip())
        for label, theirs, _, ours in lines
    ]


def as_arch_starts(call, model, **arguments):
    has_start = model == "dcc" or "start" in models.model_class(model).model_fields
    return call(model, **arguments, **({"start": "backcast"} if has_start else {}))


def numbers(answer):
    values = list(answer.values()) if isinstance(answer, dict) else answer
    return np.asarray(values.select_dtypes("number") if isinstance(values, pd.DataFrame) else values, float).ravel()


def names_for(sessions):
    prices = {"sp500": sp500.load(), "nasdaq": nasdaq.load()}
    frame = pd.DataFrame({name: 100 * np.log(each["Adj Close"]).diff() for name, each in prices.items()})[1:][
        -sessions:
    ]
    rv = ((100 * np.log(prices["sp500"]["High"] / prices["sp500"]["Low"])) ** 2 / np.log(16))[frame.index]
    calls = {name: partial(as_arch_starts, getattr(models, name)) for name in ("fit", "backtest")}
    data = {"frame": frame, "r": frame["sp500"], "rv": rv, "x": frame["nasdaq"] ** 2}
    return {**vars(arch.univariate), "np": np, "compare": models.compare, "create": models.create, **calls, **data}


@pytest.fixture(scope="module")
def names():
    names = names_for(2500)
    names["res"] = arch.arch_model(names["r"], dist="t").fit(disp="off")
    return names | {"result": names["fit"]("garch", returns=names["r"], dist="t")}


@pytest.mark.parametrize(("label", "theirs", "ours"), rows("Models"))
def test_each_model_is_the_one_beside_it(names, label, theirs, ours):
    result = eval(ours, names)
    assert result.status == "ok"
    assert 0.5 < np.nanvar(result.std_resid) < 1.5
    assert "persistence" in result.summary()
    if theirs:
        peer = eval(theirs, names).fit(disp="off")
        if label != "RiskMetrics":  # it has no `start`, and takes the mean square
            assert result.loglik == pytest.approx(peer.loglikelihood, abs=0.05)
        assert len(result.params) == peer.num_params + ("fixed" in ours)
        np.testing.assert_allclose(
            result.conditional_volatility[-1000:], peer.conditional_volatility[-1000:], rtol=0.01
        )
        if label != "Variance in the mean":  # arch has no forecast for it
            steps = 1 if result.model.name in ("egarch", "aparch") else 5  # arch has no formula for more of those
            expected = peer.forecast(horizon=steps).residual_variance.iloc[-1]
            np.testing.assert_allclose(result.forecast(steps), expected, rtol=0.01)


@pytest.mark.parametrize(("label", "theirs", "ours"), rows("Results"))
def test_each_figure_of_a_result_is_the_one_beside_it(names, label, theirs, ours):
    answer = eval(ours, names)
    if label in NOT_NUMBERS:
        assert NOT_NUMBERS[label] in str(answer)
    elif label == "Simulated returns":
        assert answer.shape == (peer := eval(theirs, names)).shape
        assert np.median(np.abs(answer)) == pytest.approx(np.median(np.abs(peer)), rel=0.15)  # arch's are not seeded
    elif theirs:
        np.testing.assert_allclose(numbers(answer), numbers(eval(theirs, names)), rtol=0.01, atol=1e-3)
    else:
        assert (numbers(answer) > 0).all()


@pytest.mark.parametrize(("label", "theirs", "ours"), rows("Larger jobs"))
def test_each_larger_job_gives_what_the_one_beside_it_does(label, theirs, ours):
    names = names_for(1008)
    names |= {key: models.backtest(name, realized=names["rv"]) for key, name in (("a", "har"), ("b", "log_har"))}
    answer = numbers(eval(ours, names))
    assert answer.size
    assert np.isfinite(answer).all()
    if label == "Simulated data":
        assert answer.std() == pytest.approx(eval(theirs, names).std(), rel=0.15)  # arch's are not seeded
    elif theirs:
        np.testing.assert_allclose(answer, numbers(eval(theirs, names)), rtol=0.01, atol=1e-3)


def test_with_an_ar_mean_the_variance_of_the_return_is_archs(names):
    ours = names["fit"]("garch", returns=names["r"], mean="AR", lags=2, variance_of="return").forecast_table(5)
    theirs = arch.arch_model(names["r"], mean="AR", lags=2).fit(disp="off").forecast(horizon=5)
    np.testing.assert_allclose(ours["variance"], theirs.variance.iloc[-1], rtol=1e-3)
    np.testing.assert_allclose(ours["mean"], theirs.mean.iloc[-1], atol=1e-3)
