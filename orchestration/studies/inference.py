"""The tests that only the studies use. `benchmarks/sizes_studies.py` measures their size."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from volhouse.models import FitResult, statistics
from volhouse.models.arrays import Floats
from volhouse.models.statistics.comparison import is_testable

LEVEL = 0.05
HELD, SAME, OPPOSITE, REVERSED = "held", "same direction, not significant", "opposite, not significant", "reversed"
UNTESTED = "not tested"
SURROGATES = 199


class Evidence(NamedTuple):
    """What the data says of one finding of a paper."""

    figure: float
    n: int
    p_value: float
    as_in_paper: bool  # whether the figure lies on the paper's side

    @property
    def verdict(self) -> str:
        if math.isnan(self.p_value):
            return UNTESTED
        if self.p_value < LEVEL:
            return HELD if self.as_in_paper else REVERSED
        return SAME if self.as_in_paper else OPPOSITE


def untested(n: int = 0) -> Evidence:
    return Evidence(math.nan, n, math.nan, False)


def qlike(actual: ArrayLike, forecast: ArrayLike) -> Floats:
    ratio = np.asarray(actual, dtype=np.float64) / np.asarray(forecast, dtype=np.float64)
    return np.asarray(ratio - np.log(ratio) - 1)


def mean_p(values: Floats, horizon: int = 1) -> float:
    """That a series has a mean of zero, by the test of Diebold and Mariano."""
    return statistics.diebold_mariano(values, horizon).p_value if is_testable(values.size, horizon) else math.nan


def lower_loss(own: ArrayLike, rival: ArrayLike, *, horizon: int = 1) -> Evidence:
    """The figure is the ratio of the two mean losses."""
    ours, theirs = np.asarray(own, dtype=np.float64), np.asarray(rival, dtype=np.float64)
    if not ours.size:
        return untested()
    ratio = float(ours.mean() / theirs.mean())
    return Evidence(ratio, ours.size, mean_p(ours - theirs, horizon), ratio < 1)


def against_all(contests: list[Evidence]) -> Evidence:
    """That a model is the best, from its contest with each rival. To hold, it must win every one significantly. Any one
    defeat reverses it, so that p-value takes Bonferroni's factor. The figure is that of its worst contest."""
    figure, lost = max(each.figure for each in contests), [each.p_value for each in contests if not each.as_in_paper]
    p_value = np.minimum(len(contests) * np.min(lost), 1) if lost else np.max([each.p_value for each in contests])
    return Evidence(figure, contests[0].n, float(p_value), not lost)


def higher_r_squared(actual: ArrayLike, own: ArrayLike, rival: ArrayLike, horizon: int) -> Evidence:
    """The difference of two R², tested on the two regressions' squared residuals (Rivers and Vuong 2002)."""
    y = np.asarray(actual, dtype=np.float64)
    if not is_testable(y.size, horizon):
        return untested(y.size)
    gains = _residuals(y, np.asarray(rival)) ** 2 - _residuals(y, np.asarray(own)) ** 2
    return Evidence(float(gains.mean() / y.var()), y.size, mean_p(gains, horizon), bool(gains.mean() > 0))


def positive_slope(y: ArrayLike, x: ArrayLike, *controls: ArrayLike) -> Evidence:
    """The slope of x in a regression. The test is of its score, whose errors are those of the regression without x."""
    table = np.column_stack([y, x, *controls]).astype(np.float64)
    table = table[np.isfinite(table).all(axis=1)]
    left, new = (_residuals(table[:, at], table[:, 2:]) for at in (0, 1))
    slope = float(left @ new / (new @ new))
    return Evidence(slope, len(table), mean_p(left * new), slope > 0)


def positive_dependence(y: ArrayLike, past: ArrayLike) -> Evidence:
    """The slope of a series on its own past, against independence. There the usual t is right, and a robust one is not:
    the products of skewed squares mislead it."""
    table = pd.DataFrame({"y": y, "past": past}).dropna()
    line = stats.linregress(table["past"], table["y"])
    return Evidence(float(line.slope), len(table), float(line.pvalue), bool(line.slope > 0))


def positive_estimate(result: FitResult, name: str) -> Evidence:
    """By its robust standard error. An estimate on a bound at zero is no evidence at all."""
    value = result.params[name]
    return Evidence(value, result.n_obs, result.pvalues[name] if value else 1.0, value > 0)


def better_fit(restricted: FitResult, general: FitResult, standardized: ArrayLike | None = None) -> Evidence:
    """The likelihood ratio for adding realized variance to a model of returns.

    A normal likelihood overstates it where returns have fat tails, so given GARCH's `standardized` returns, the p-value
    is that of the ratio over half the variance of their squares. In SV, a persistent regressor can mimic the hidden
    variance by chance. One degree of freedom then rejects 9% of true hypotheses at the 5% level, so two are counted.
    """
    ratio = max(2 * (general.loglik - restricted.loglik), 0.0)
    spread = 1.0 if standardized is None else max(float(np.nanvar(np.square(standardized))) / 2, 1.0)
    p_value = special.chdtrc(2 if general.model.name == "svx" else 1, ratio / spread)
    return Evidence(ratio, general.n_obs, float(p_value), ratio > 0)


def serial_correlation(values: ArrayLike, lags: int, fitted_parameters: int = 0) -> tuple[float, float]:
    """Ljung and Box's statistic. Its own p-value is far too small where the variance changes, so this is that of
    the robust form."""
    robust = statistics.robust_ljung_box(values, lags).statistic
    return statistics.ljung_box(values, lags).statistic, float(special.chdtrc(lags - fitted_parameters, robust))


def normality_p(values: ArrayLike, test: Callable[[Floats], statistics.Test]) -> float:
    """A test of normality for a series whose sessions are correlated, where the usual p-value is far too small.

    The statistic is ranked among those of normal series with the same autocorrelations, made by drawing new phases for
    the series' spectrum (Theiler and others 1992). The least p-value is 0.005.
    """
    x = np.asarray(values, dtype=np.float64)
    spectrum, rng, found = np.fft.rfft(x - x.mean()), np.random.default_rng(0), test(x).statistic
    drawn = np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random((SURROGATES, spectrum.size))), x.size)
    return (1 + sum(test(each).statistic >= found for each in drawn)) / (1 + SURROGATES)


def strict_spa(losses: statistics.Resampled, benchmark: int) -> float:
    """Of two models: the share of centred resamples in which the rival's lead exceeds zero and its actual lead."""
    rival = 1 - benchmark
    lead = max(losses.means[benchmark] - losses.means[rival], 0.0)
    return float(np.mean(losses.errors[:, benchmark] - losses.errors[:, rival] > lead))


def panel_mean(sums: Floats, counts: Floats) -> tuple[float, float, float]:
    """The mean over the stocks of each one's mean, its t and its p-value, from sums and counts by [stock, session].

    Stocks move together and a stock's errors last, so the variance is clustered both by session and by stock (Cameron,
    Gelbach and Miller 2011). The part by session is widened where one session resembles the next, and such an
    estimate has about a third as many degrees of freedom as there are sessions.
    """
    totals = counts.sum(axis=1, keepdims=True)
    mean = float((sums / totals).sum() / len(sums))
    effects = ((sums - mean * counts) / totals / len(sums))[:, counts.any(axis=0)]
    stocks, sessions = effects.shape
    if min(stocks, sessions) < 2 or not effects.any():
        return mean, math.nan, math.nan
    by_session, by_stock = effects.sum(axis=0), effects.sum(axis=1)
    variance = (by_session @ by_session + 2 * max(by_session[1:] @ by_session[:-1], 0)) * sessions / (sessions - 1)
    variance += max(by_stock @ by_stock * stocks / (stocks - 1) - np.square(effects).sum(), 0)
    t = mean / math.sqrt(variance)
    return mean, t, student_p(t, min(stocks - 1, sessions / 3))


def clustering_p(standardized: Floats, edges: ArrayLike, lags: int) -> float:
    """That squares, [stock, bin], are uncorrelated with the sum of their last `lags`. `edges` part the sessions.

    Each session is one observation, so the stocks may move together.
    """
    squares = np.square(standardized)
    centred = np.nan_to_num(squares - pd.DataFrame(squares).mean(axis=1).to_numpy()[:, None])
    running = np.pad(centred.cumsum(axis=1), ((0, 0), (lags + 1, 0)))
    # Taking out a stock's mean makes each of its autocorrelations too low by 1/n, which adds up over many stocks.
    lost = centred * lags / np.maximum(np.isfinite(squares).sum(axis=1, keepdims=True), 1)
    products = (centred * (running[:, lags:-1] - running[:, : -lags - 1] + lost)).sum(axis=0)
    by_session = pd.Series(np.add.reduceat(products, np.asarray(edges)[:-1]))
    error = float(by_session.std()) / math.sqrt(by_session.size)
    return student_p(by_session.mean() / error, by_session.size - 1) if error else math.nan


def student_p(t: float, degrees: float) -> float:
    return 2 * float(special.stdtr(degrees, -abs(t)))


def _residuals(y: Floats, x: Floats) -> Floats:
    design = np.column_stack([np.ones(y.size), x])
    return np.asarray(y - design @ np.linalg.lstsq(design, y)[0])
