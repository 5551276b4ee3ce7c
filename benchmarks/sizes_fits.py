"""The p-values of the tests of nested models and of a fit's summary, on simulated series with fat tails."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import signal

from volhouse import models
from volhouse.models.arrays import Floats
from volhouse.warehouse.storage.store import Store

BURN_IN, NU = 300, 5
Inputs = dict[str, Floats]


def fat_tailed(rng: np.random.Generator, *shape: int) -> Floats:
    return rng.standard_t(NU, shape) * (1 - 2 / NU) ** 0.5


def threshold_garch(shocks: Floats, alpha: float, gamma: float, beta: float) -> Floats:
    """[series, session] with a variance of 1, from shocks [session, series]."""
    values, h = shocks.copy(), np.ones(shocks.shape[1])
    for row in values:
        row *= np.sqrt(h)
        h = 1 - alpha - gamma / 2 - beta + (alpha + gamma * (row < 0)) * row**2 + beta * h
    return values[BURN_IN:].T


def _gjr(repeats: int, n: int, is_true: bool) -> Iterator[Inputs]:
    shocks, news = fat_tailed(np.random.default_rng(0), n + BURN_IN, repeats), (0.08, 0) if is_true else (0.02, 0.12)
    return ({"returns": returns} for returns in threshold_garch(shocks, *news, 0.9))


def _harq(repeats: int, n: int, is_true: bool) -> Iterator[Inputs]:
    """The errors multiply the mean. Where HAR is false, the daily weight falls from 0.6 to 0.2 as √rq rises to 8."""
    rng = np.random.default_rng(0)
    rv, ratios = rng.lognormal(-0.125, 0.5, (n + BURN_IN, repeats)), rng.lognormal(0.2, 0.25, (n + BURN_IN, repeats))
    for t in range(22, len(rv)):
        daily = 0.4 if is_true else 0.6 - 0.05 * np.minimum(rv[t - 1] * ratios[t - 1], 8)
        rv[t] *= 0.08 + daily * rv[t - 1] + 0.3 * rv[t - 5 : t].mean(axis=0) + 0.22 * rv[t - 22 : t].mean(axis=0)
    rq = (rv * ratios) ** 2
    return ({"realized": rv[BURN_IN:, at], "rq": rq[BURN_IN:, at]} for at in range(repeats))


def _arfimax_tarch(repeats: int, n: int, is_true: bool) -> Iterator[Inputs]:
    rng, lags = np.random.default_rng(0), np.arange(1, n)
    weights = np.cumprod(np.r_[0.5, (lags - 0.6) / lags])  # d = 0.4
    for errors in threshold_garch(
        fat_tailed(rng, n + BURN_IN, repeats), *((0, 0, 0) if is_true else (0.14, -0.08, 0.8))
    ):
        realized = np.exp(signal.fftconvolve(errors, weights)[:n])
        yield {"returns": np.sqrt(realized) * rng.standard_normal(n), "realized": realized}


PAIRS = {"gjr": ("garch", _gjr), "harq": ("har", _harq), "arfimax_tarch": ("arfimax", _arfimax_tarch)}


def nested(store: Store, general: str, repeats: int, n: int, is_true: bool) -> dict[str, list[float]]:
    """Each sample is stored as a symbol with its two fits, and the view `likelihood_ratios` tests them."""
    (restricted, simulate), sessions = PAIRS[general], pd.bdate_range("2000-01-03", periods=n)
    fits, parameters, series = [], [], []
    for symbol, inputs in enumerate(simulate(repeats, n, is_true)):
        for model in (restricted, general):
            result = models.fit(model, **{name: inputs[name] for name in inputs if name != "rq" or model == "harq"})
            key = {"symbol": symbol, "model": model, "origin": sessions[-1]}
            fits.append(key | {"status": result.status, "n_obs": result.n_obs, "loglik": result.loglik})
            parameters += [
                key | {"name": name, "std_error": error, "robust_std_error": result.robust_std_errors[name]}
                for name, error in result.std_errors.items()
            ]
        if "rq" in inputs:
            series.append(pd.DataFrame({"symbol": symbol, "session": sessions, **inputs}))
    tables = {"fits": pd.DataFrame(fits), "parameters": pd.DataFrame(parameters)}
    if series:
        days = pd.concat(series).rename(columns={"realized": "variance"})
        tables["daily_series"] = days.drop(columns="rq").assign(target="rv", is_usable=True)
        tables["realized"] = days.drop(columns="variance")
    store.con.begin()
    for name, table in tables.items():
        with store.viewing("given", table):
            store.con.execute(f"insert into {name} by name from given")
    found = dict(store.rows("select symbol, (p_value, chi_squared_p(statistic, degrees)) from likelihood_ratios"))
    store.con.rollback()
    robust, plain = zip(*(found.get(str(symbol), (None, None)) for symbol in range(repeats)), strict=True)
    return {
        f"{restricted} against {general}": list(robust),
        f"{restricted} against {general}, by statistic": list(plain),
    }


def summaries(repeats: int, n: int) -> dict[str, list[float]]:
    """Of true models. Normality is tested on normal shocks, and the rest on fat-tailed ones."""
    found: dict[str, list[float]] = defaultdict(list)
    normal = threshold_garch(np.random.default_rng(0).standard_normal((n + BURN_IN, repeats)), 0.08, 0, 0.9)
    for returns, fat, measures in zip(normal, _gjr(repeats, n, True), _harq(repeats, n, True), strict=True):
        tests = models.fit("garch", **fat).residual_tests()["p_value"]
        tests["jarque_bera"] = models.fit("garch", returns=returns).residual_tests()["p_value"]["jarque_bera"]
        for name, p_value in tests.items():
            found[f"summary of garch, {name}"].append(p_value)
        for name, p_value in models.fit("har", realized=measures["realized"]).residual_tests()["p_value"].items():
            found[f"summary of har, {name}"].append(p_value)
        if not np.isnan(p_value := models.fit("gjr", **fat).pvalues["gamma"]):  # it has none on its bound
            found["summary of gjr, t of gamma"].append(p_value)
        found["summary of harq, t of quarticity"].append(models.fit("harq", **measures).pvalues["quarticity"])
    return found
