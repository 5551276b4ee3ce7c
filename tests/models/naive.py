"""Slow, obvious twins of the kernels."""

import numpy as np
from scipy import stats


def garch_variances(y, params, start="presample", fitted=None):
    """h(1) to h(n + 1). The start is taken from the first `fitted` returns."""
    p = {"mu": 0.0, "gamma": 0.0, **params}
    e = y - p["mu"]
    s2 = np.mean(e[:fitted] ** 2)
    if start == "backcast":
        head = (y - y[:fitted].mean() * ("mu" in params))[:75]
        s2 = np.average(head**2, weights=0.94 ** np.arange(head.size))
    h = [s2 if start == "first" else p["omega"] + (p["alpha"] + p["gamma"] / 2 + p["beta"]) * s2]
    for shock in e:
        h.append(p["omega"] + (p["alpha"] + p["gamma"] * (shock < 0)) * shock**2 + p["beta"] * h[-1])
    return np.array(h)


def garch_terms(y, params, start="presample"):
    h, mu = garch_variances(y, params, start)[:-1], params.get("mu", 0.0)
    if "nu" in params:
        return stats.t.logpdf(y, params["nu"], mu, np.sqrt(h * (1 - 2 / params["nu"])))
    return stats.norm.logpdf(y, mu, np.sqrt(h))


def har_regression(rv, horizon, transform):
    """The regressors, the targets, and the regressors of the last session."""

    def row(t):
        return [1.0, *transform(np.array([rv[t], rv[t - 4 : t + 1].mean(), rv[t - 21 : t + 1].mean()]))]

    days = range(21, len(rv) - horizon)
    targets = transform(np.array([rv[t + 1 : t + 1 + horizon].mean() for t in days]))
    return np.array([row(t) for t in days]), targets, np.array(row(len(rv) - 1))
