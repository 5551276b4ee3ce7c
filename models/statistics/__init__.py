"""Statistical tests on arrays: of a series' distribution and dependence, and of which forecast is best."""

from volhouse.models.statistics.comparison import (
    DieboldMariano,
    Spa,
    confidence_set,
    diebold_mariano,
    superior_predictive_ability,
)
from volhouse.models.statistics.diagnostics import (
    Test,
    anderson_darling,
    arch_lm,
    autocorrelations,
    describe,
    jarque_bera,
    likelihood_ratio,
    lilliefors,
    ljung_box,
    robust_ljung_box,
)
from volhouse.models.statistics.resampling import Resampled, block_length, resample

__all__ = [
    "DieboldMariano", "Resampled", "Spa", "Test", "anderson_darling", "arch_lm", "autocorrelations", "block_length",
    "confidence_set", "describe", "diebold_mariano", "jarque_bera", "likelihood_ratio", "lilliefors", "ljung_box",
    "resample", "robust_ljung_box", "superior_predictive_ability",
]  # fmt: skip
