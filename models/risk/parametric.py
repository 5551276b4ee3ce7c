"""Value at risk and expected shortfall from a distribution, for histories that are too short to simulate from."""

import math
from statistics import NormalDist

FEWEST, FEWEST_SIMULATED = 10, 100  # past returns. Between the two the tail is Student's, with NU degrees of freedom
NU = 5


def parametric_risk(variance: float, level: float, nu: float = math.inf) -> tuple[float, float]:
    """Value at risk and expected shortfall of a return with mean zero: normal, or Student t with nu degrees."""
    if math.isinf(nu):
        z = NormalDist().inv_cdf(level)
        return -z * variance**0.5, NormalDist().pdf(z) / level * variance**0.5
    from scipy import special  # slow to import, and seldom needed

    t, scale = float(special.stdtrit(nu, level)), math.sqrt(variance * (nu - 2) / nu)
    density = (1 + t * t / nu) ** (-(nu + 1) / 2) / (math.sqrt(nu) * float(special.beta(0.5, nu / 2)))
    return -t * scale, density / level * (nu + t * t) / (nu - 1) * scale
