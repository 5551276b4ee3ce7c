"""How often each test that only the studies publish rejects a true hypothesis at 5%.

    python -m benchmarks.sizes_studies [DESIGN ...]

A name that starts with "not used" is the plain test that a study's own replaces.
"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import signal, stats

from benchmarks.markets import intraday_garch
from volhouse import models
from volhouse.models import statistics
from volhouse.models.intraday import pooled
from volhouse.models.intraday.grid import Grid
from volhouse.orchestration.studies import inference
from volhouse.orchestration.studies.degiannakis import asymmetries

Rng = np.random.Generator
Design = Callable[[Rng], dict[str, float]]  # draws one sample, and gives each test's p-value
PHI, SHOCK, NOISE, ERROR = 0.97, 0.2, 0.5, 0.2  # of the log variance; of its measure; of a forecast
BINS = 39


def equal_forecasts(rng: Rng) -> dict[str, float]:
    """Six forecasts miss the true conditional mean by errors of the same law."""
    found = {}
    for n, horizon in ((50, 1), (204, 1), (2000, 1), (250, 20), (2000, 20)):
        state = _autoregression(rng, PHI, SHOCK, n + horizon)
        actual = np.convolve(_measured(rng, state)[1:], np.ones(horizon), "valid")
        steps = np.arange(1, horizon + 1)
        ideal = np.exp(state[:n, None] * PHI**steps + SHOCK**2 * (1 - PHI ** (2 * steps)) / (1 - PHI**2) / 2).sum(
            axis=1
        )
        rivals = [ideal * np.exp(_autoregression(rng, 0.5, ERROR * 0.75**0.5, n)) for _ in range(6 if n == 204 else 2)]
        qlike, size = [inference.qlike(actual, each) for each in rivals], f"n={n}, h={horizon}"
        found[f"Lower QLIKE, {size}"] = inference.lower_loss(qlike[0], qlike[1], horizon=horizon).p_value
        if n > 50:
            found[f"Higher R², {size}"] = inference.higher_r_squared(actual, rivals[0], rivals[1], horizon).p_value
        if n == 204:
            hmae = [np.abs(1 - each / actual) for each in rivals]
            found[f"Lower HMAE, {size}"] = inference.lower_loss(hmae[0], hmae[1]).p_value
            contests = [inference.lower_loss(qlike[0], each) for each in qlike[1:]]
            found[f"Best of six, {size}"] = inference.against_all(contests).p_value
        if (n, horizon) == (2000, 1):
            found[f"Lower MSE, {size}"] = inference.lower_loss(*((actual - each) ** 2 for each in rivals)).p_value
            one, other = (_measured(rng, state) for _ in range(2))
            found[f"Less noisy, n={n}"] = inference.lower_loss(
                (one - one.mean()) ** 2, (other - other.mean()) ** 2
            ).p_value
    return found


def uncorrelated_returns(rng: Rng) -> dict[str, float]:
    r = np.exp(_autoregression(rng, PHI, SHOCK, 1000) / 2) * rng.standard_normal(1000)
    plain = stats.chi2.sf(statistics.ljung_box(r, 12).statistic, 12)
    return {"Ljung-Box, robust": inference.serial_correlation(r, 12)[1], "not used: Ljung-Box": plain}


def normal_and_persistent(rng: Rng) -> dict[str, float]:
    logs, found = np.log(_measured(rng, _autoregression(rng, PHI, SHOCK, 1000))), {}
    for test in (statistics.jarque_bera, statistics.lilliefors, statistics.anderson_darling):
        found |= {test.__name__: inference.normality_p(logs, test), f"not used: {test.__name__}": test(logs).p_value}
    return found


def no_asymmetry(rng: Rng) -> dict[str, float]:
    """The log variance has skewed innovations, of constant variance or a symmetric GARCH. Returns do not move it."""
    shocks, clustered = stats.zscore(rng.gamma(8, size=(2, 2000)), axis=1)
    variance = 1.0
    for t, shock in enumerate(clustered.tolist()):
        clustered[t], variance = shock * variance**0.5, 0.05 + (0.9 + 0.05 * shock**2) * variance
    logs = signal.lfilter([0.5, -0.3], [1, -PHI], shocks)
    r = np.exp(logs / 2) * rng.standard_normal(logs.size)
    plain, garch = (list(asymmetries(*map(pd.Series, (r, logs, each))).values()) for each in (shocks, clustered))
    return {"Clustering": plain[0].p_value, "Asymmetry": garch[1].p_value, "Falls against rises": plain[2].p_value}


def short_memory(rng: Rng) -> dict[str, float]:
    fit = models.fit("arfima", realized=np.exp(_autoregression(rng, 0.6, 0.5, 1000)))
    return {"d of ARFIMA": inference.positive_estimate(fit, "d").p_value}


def idle_morning(rng: Rng) -> dict[str, float]:
    """Variances in levels, with a regressor that has nothing to do with them."""
    day, morning = (_measured(rng, _autoregression(rng, PHI, SHOCK, 760)) for _ in range(2))
    fit = models.fit("arfima", realized=day, regressors={"morning": morning}, transform="level", p=0)
    return {"The morning's slope": fit.pvalues["beta_morning"]}


def idle_measure_in_garch(rng: Rng) -> dict[str, float]:
    """A GARCH with Student's t errors, and a realized variance that has nothing to do with it."""
    r, variance = rng.standard_t(6, 1000) * (4 / 6) ** 0.5, 1.0
    for t, shock in enumerate(r.tolist()):
        r[t], variance = shock * variance**0.5, 0.06 + (0.84 + 0.1 * shock**2) * variance
    measure = _measured(rng, _autoregression(rng, PHI, SHOCK, r.size))
    plain = models.fit("garch", returns=r[1:], mean="zero")
    general = models.fit("garch_x", returns=r, realized=measure, unrestricted_alpha=True)
    scaled = inference.better_fit(plain, general, general.std_resid).p_value
    return {"GX against GARCH": scaled, "not used: unscaled ratio": inference.better_fit(plain, general).p_value}


def idle_measure_in_sv(rng: Rng) -> dict[str, float]:
    r = np.exp(_autoregression(rng, 0.95, 0.2, 1000) / 2) * rng.standard_normal(1000)
    measure = _measured(rng, _autoregression(rng, PHI, SHOCK, r.size))
    fits = models.fit("sv", returns=r[1:]), models.fit("svx", returns=r, realized=measure)
    found = inference.better_fit(*fits)
    return {"SVX against SV": found.p_value, "not used: one degree of freedom": stats.chi2.sf(found.figure, 1)}


def stocks_together(rng: Rng) -> dict[str, float]:
    """Differences of loss in 22 sessions: the market's, which lasts a little, the stock's, and fat-tailed noise."""
    gains = _autoregression(rng, 0.2, 0.3, 22) + rng.normal(0, 0.3, (450, 1)) + rng.standard_t(3, (450, 22))
    plain = stats.ttest_1samp(gains.mean(axis=1), 0).pvalue
    return {"Table 7": inference.panel_mean(gains, np.ones(gains.shape))[2], "not used: independent stocks": plain}


def pooled_garch(rng: Rng) -> dict[str, float]:
    """Two groups of ten stocks over 44 sessions, with one GARCH and estimated diurnal factors."""
    sessions, bins = np.divmod(np.arange(44 * BINS), BINS)
    grid = Grid(sessions, bins, bins, bins, np.arange(45) * BINS)
    z = intraday_garch(rng, 20, bins.size).reshape(20, 44, BINS)
    z = (z / np.sqrt((z**2).mean(axis=1, keepdims=True))).reshape(20, -1)
    one, other = (pooled.fit_group(z, grid, "garch", members) for members in np.arange(20).reshape(2, 10))
    gjr = pooled.fit_group(z, grid, "gjr", np.arange(20))
    gap = (one.params["alpha"] - other.params["alpha"]) / (one.std_errors["alpha"] + other.std_errors["alpha"])
    return {
        "Pooled gamma": inference.student_p(gjr.params["gamma"] / gjr.std_errors["gamma"], 43),
        "Two groups' alpha": inference.student_p(gap, 43),
    }


def no_clustering(rng: Rng) -> dict[str, float]:
    """Twenty stocks with a common factor and fat tails, but no dependence over time."""
    z, edges = 0.6 * rng.standard_t(6, 44 * BINS) + 0.8 * rng.standard_t(6, (20, 44 * BINS)), np.arange(45) * BINS
    return {f"Clustering left, {lags} lags": inference.clustering_p(z, edges, lags) for lags in (1, 20)}


REPEATS: dict[Design, int] = {
    equal_forecasts: 1000, uncorrelated_returns: 2000, normal_and_persistent: 200, no_asymmetry: 400,
    short_memory: 400, idle_morning: 400, idle_measure_in_garch: 400, idle_measure_in_sv: 500, stocks_together: 2000,
    pooled_garch: 200, no_clustering: 400,
}  # fmt: skip


def rejection_rates(design: Design, repeats: int) -> dict[str, float]:
    rng = np.random.default_rng(0)
    p_values = pd.DataFrame([design(rng) for _ in range(repeats)])
    return {str(name): float((each.dropna() < inference.LEVEL).mean()) for name, each in p_values.items()}


def _autoregression(rng: Rng, phi: float, shock: float, n: int) -> np.ndarray:
    return np.asarray(signal.lfilter([shock], [1, -phi], rng.standard_normal(n + 200))[200:])


def _measured(rng: Rng, state: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(state + NOISE * rng.standard_normal(state.size) - NOISE**2 / 2))


if __name__ == "__main__":
    if set(sys.argv[1:]) - {design.__name__ for design in REPEATS}:
        sys.exit(f"{__doc__}\nThe designs: {', '.join(design.__name__ for design in REPEATS)}.")
    for design, repeats in REPEATS.items():
        if design.__name__ in sys.argv or not sys.argv[1:]:
            print(f"\n{design.__name__}, {repeats:,} samples")
            print(pd.Series(rejection_rates(design, repeats)).round(3).to_string(), flush=True)
