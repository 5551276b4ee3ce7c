import numpy as np

from volhouse.models.numerics.elementwise import exponentials, logarithms

EDGES = [0.0, -0.0, -1.0, 1.0, np.inf, -np.inf, np.nan]


def test_logarithms_equal_numpys_over_the_whole_range():
    given = np.r_[np.geomspace(5e-324, 1e308, 5001), np.linspace(0.5, 2, 5001), 1 + 1e-15, EDGES]
    logarithms(found := given.copy())
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found, np.log(given), rtol=1e-15)


def test_exponentials_equal_numpys_but_for_a_rounding_of_the_argument():
    for reach in (3, 707):
        given = np.r_[np.linspace(-reach, reach, 5001), -800, 800, EDGES]
        exponentials(found := given.copy())
        with np.errstate(all="ignore"):
            np.testing.assert_allclose(found, np.exp(given), rtol=reach * 3e-16)
