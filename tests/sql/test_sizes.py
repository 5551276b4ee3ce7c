"""Each test rejects a true hypothesis about one time in twenty, unlike its textbook form, and a false one often."""

import pytest

from benchmarks import sizes_fits, sizes_forecasts, sizes_series
from benchmarks.sizes import rejected
from tests.rates import binomial
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with writing(Home.at(tmp_path_factory.mktemp("sizes"))) as opened:
        yield opened


@pytest.mark.parametrize(
    ("general", "repeats", "n"),
    [("harq", 300, 500), ("gjr", 300, 1000), pytest.param("arfimax_tarch", 300, 1000, marks=pytest.mark.slow)],
)
def test_a_nested_pair_holds_its_size_under_fat_tails_and_keeps_its_power(store, general, repeats, n):
    robust, plain = rejected(sizes_fits.nested(store, general, repeats, n, True)).values()
    assert robust < 0.05 or robust == binomial(0.05, repeats)
    assert plain > 0.12
    power, _ = rejected(sizes_fits.nested(store, general, 40, n, False)).values()
    assert power > 0.5


@pytest.mark.parametrize(
    ("repeats", "n", "horizon"), [(250, 1000, 22), pytest.param(600, 1000, 1, marks=pytest.mark.slow)]
)
def test_the_tests_of_forecasts_hold_their_size(store, repeats, n, horizon):
    rates = rejected(sizes_forecasts.p_values(store, repeats, n, horizon, True))
    for name in ("Diebold-Mariano, qlike", "SPA, qlike", "Confidence set, qlike", "Mincer-Zarnowitz", "Encompassing"):
        assert rates[name] == binomial(0.05, repeats), name
    assert rates["Mincer-Zarnowitz, by wald"] != binomial(0.05, repeats)


def test_the_tests_of_forecasts_find_a_worse_or_a_biased_one(store):
    rates = rejected(sizes_forecasts.p_values(store, 30, 1000, 1, False))
    assert min(rate for name, rate in rates.items() if "mse" not in name) > 0.5


def test_returns_whose_variance_changes_are_not_taken_for_autocorrelated():
    rates = rejected(sizes_series.diagnostics(500, 500))
    assert rates["diagnostics of returns"] == binomial(0.05, 500)
    assert rates["diagnostics of returns, by ljung_box"] > 0.15
