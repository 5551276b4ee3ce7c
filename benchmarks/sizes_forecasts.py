"""The p-values of the tests that compare forecasts, on simulated variances."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import signal

from volhouse.models import statistics
from volhouse.models.arrays import Floats
from volhouse.warehouse.storage.store import Store

MODELS, RESAMPLES, BURN_IN = 4, 500, 300
PHI, SHOCK, NOISE = 0.97, 0.2, 0.5  # of the log variance, and of its measure
ERROR, ERROR_PHI = 0.2, 0.9  # of a forecast's log
WORSE, BIAS = 1.5, 1.1  # where the hypothesis is false: the factors on one model's errors, and on the best forecast

# By test: the two forecasts where its hypothesis is true, those where it is false, and its query.
IN_SQL = {
    "Diebold-Mariano": (
        ("first", "second"),
        ("first", "second"),
        "select ', ' || loss, p_value from diebold_mariano_of('given', null) where model = 'tested'",
    ),
    "Mincer-Zarnowitz": (
        ("ideal",),
        ("biased",),
        "select unnest(['', ', by wald']), unnest([p_value, exp(-wald / 2)]) from mincer_zarnowitz_of('given', null)",
    ),
    "Encompassing": (
        ("ideal", "second"),
        ("third", "second"),
        "select unnest(['', ', by t_rival']), unnest([p_value, chi_squared_p(t_rival ^ 2, 1)]) "
        "from encompassing_of('given', null) where model = 'tested'",
    ),
}


def contests(repeats: int, n: int, horizon: int, is_true: bool) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The outcomes, the true conditional means, and rivals that each miss those by a persistent error."""
    rng, steps = np.random.default_rng(horizon), np.arange(1, horizon + 1)
    for _ in range(repeats):
        state = signal.lfilter([SHOCK], [1, -PHI], rng.standard_normal(n + horizon + BURN_IN))[BURN_IN:]
        realized = np.exp(state + NOISE * rng.standard_normal(state.size) - NOISE**2 / 2)
        unknown = SHOCK**2 * (1 - PHI ** (2 * steps)) / (1 - PHI**2)
        ideal = np.exp(state[:n, None] * PHI**steps + unknown / 2).sum(axis=1)
        shocks = rng.normal(0, ERROR * (1 - ERROR_PHI**2) ** 0.5, (n + BURN_IN, MODELS))
        misses = signal.lfilter([1], [1, -ERROR_PHI], shocks, axis=0)[BURN_IN:]
        misses[:, 0] *= 1 if is_true else WORSE
        yield np.convolve(realized[1:], np.ones(horizon), "valid"), ideal, ideal[:, None] * np.exp(misses)


def p_values(store: Store, repeats: int, n: int, horizon: int, is_true: bool) -> dict[str, list[float]]:
    samples, block = list(contests(repeats, n, horizon, is_true)), statistics.block_length(n, horizon)
    found: dict[str, list[float]] = defaultdict(list)
    for seed, (actual, _, rivals) in enumerate(samples):
        ratios = actual[:, None] / rivals
        for loss, values in {"qlike": ratios - np.log(ratios) - 1, "mse": (actual[:, None] - rivals) ** 2}.items():
            losses = statistics.resample(values, block, RESAMPLES, seed)
            found[f"SPA, {loss}"].append(statistics.superior_predictive_ability(losses, 0, block=block).p_value)
            found[f"Confidence set, {loss}"].append(statistics.confidence_set(losses, block=block).min())

    actual, ideal, rivals = (np.concatenate(each) for each in zip(*samples, strict=True))
    forecasts = {"ideal": ideal, "biased": BIAS * ideal} | dict(
        zip(("first", "second", "third"), rivals.T, strict=False)
    )
    symbols, origins = np.divmod(np.arange(actual.size), n)
    shared = pd.DataFrame({"symbol": symbols, "horizon": horizon, "origin": origins, "actual": actual})
    for test, (if_true, if_false, select) in IN_SQL.items():
        roles = zip(("tested", "rival"), if_true if is_true else if_false, strict=False)
        given = pd.concat(shared.assign(model=role, variance=forecasts[name]) for role, name in roles)
        with store.viewing("given", given):
            for variant, p_value in store.rows(select):
                found[test + variant].append(p_value)
    return dict(sorted(found.items()))
