"""A fit as text."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from volhouse.models.contract import Model
from volhouse.models.schedule import ModelError

if TYPE_CHECKING:
    from volhouse.models.research.fit_result import FitResult

TESTS = {
    "ljung_box": "Ljung-Box, {} lags",
    "ljung_box_squares": "Ljung-Box of squares, {} lags",
    "arch_lm": "ARCH-LM, {} lags",
    "jarque_bera": "Jarque-Bera",
}


def title(model: Model) -> str:
    options = (f"{name}={value!r}" for name, value in model if value is not None and repr(value) != "{}")
    return f"{model.name}({', '.join(options)})"


def advice(reasons: str) -> str:
    """A sentence to put after them, or nothing."""
    return '\nTo leave out the sessions that lack a value, pass missing="drop".' * ("has missing" in reasons)


def summary(result: "FitResult") -> str:
    if result.status != "ok":
        return f"{title(result.model)}: failed, {result.reason}{advice(result.reason)}"
    parts = (_head(result), _estimates(result), _memory(result), _tests(result))
    return "\n\n".join(text for part in parts if (text := "\n".join(part)))


def _head(result: "FitResult") -> Iterator[str]:
    yield f"{title(result.model)} on {result.n_obs:,} observations"
    if dropped := int((~result._given.kept).sum()):
        yield f"{dropped:,} {'session' if dropped == 1 else 'sessions'} left out for missing values"
    if not math.isnan(result.loglik):
        yield f"log-likelihood {result.loglik:.3f}   AIC {result.aic:.3f}   BIC {result.bic:.3f}"
    if math.isfinite(result.mc_error):
        yield f"Monte Carlo error of the log-likelihood {result.mc_error:.3f}"


def _estimates(result: "FitResult") -> Iterator[str]:
    if not result.params:
        return
    width, fixed = max(12, *map(len, result.params)), dict(zip(result.params, result._estimates.fixed[0], strict=True))
    yield f"{'':{width}}{'estimate':>14}{'std error':>14}{'robust':>14}{'t statistic':>13}{'p-value':>9}"
    for name, value, error, robust, t, p_value in result.estimates.itertuples():
        rest = f"{error:14.6g}{robust:14.6g}{t:13.2f}{p_value:9.4f}".replace("nan", "   ").rstrip()
        rest = "  fixed" if fixed[name] else "  on its bound" if name in result.on_bound else rest
        yield f"{name:{width}}{value:14.6g}{rest}"
    yield "The t statistics use the robust errors."


def _memory(result: "FitResult") -> Iterator[str]:
    try:
        life = f"{result.half_life:,.1f} sessions" if math.isfinite(result.half_life) else "infinite"
        yield f"persistence {result.persistence:.4f}   half-life {life}"
    except ModelError as error:
        yield str(error)


def _tests(result: "FitResult") -> Iterator[str]:
    try:
        tests = result.residual_tests()
    except ModelError as error:
        yield str(error)
        return
    yield f"{'standardized residuals':32}{'statistic':>12}{'p-value':>9}"
    for name, lags, statistic, p_value in tests.itertuples():
        yield f"{TESTS[name].format(lags):32}{statistic:12.2f}{p_value:9.4f}"
