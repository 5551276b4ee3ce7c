"""The summary that the headline figures come from."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.loss_ratios import KEY, by_series, later_halves, losses, summary


def table(horizon, **series):
    origins = pd.bdate_range("2020-01-01", periods=100)
    parts = {(name, horizon): pd.DataFrame(each, origins, ["ours", "theirs"]) for name, each in series.items()}
    return pd.concat(parts, names=KEY)


@pytest.mark.parametrize("horizon", [1, 5])
def test_one_day_moves_the_mean_but_neither_the_median_nor_the_mean_without_it(horizon):
    plain = np.tile([0.9, 1.0], (100, 1))
    lucky = plain.copy()
    lucky[40 : 40 + horizon, 1] = 1 + 100 / horizon
    found = summary(table(horizon, a=plain, b=plain, c=lucky), ("ours", "theirs")).droplevel(0)[horizon]
    assert found["geometric mean"] == pytest.approx((0.9 * 0.9 * 0.45) ** (1 / 3))
    assert [found["median"], found["mean without each series' most influential day"]] == pytest.approx([0.9, 0.9])


def test_the_most_influential_day_is_that_of_a_search_through_all_days():
    values = np.random.default_rng(0).lognormal(0, 2, (100, 2))
    sums = np.array([np.delete(values, range(max(day - 4, 0), day + 1), 0).sum(axis=0) for day in range(100)])
    whole, ratios = values[:, 0].sum() / values[:, 1].sum(), sums[:, 0] / sums[:, 1]
    expected = max(ratios, key=lambda ratio: max(ratio / whole, whole / ratio))
    assert by_series(table(5, a=values), "ours", "theirs").iloc[0].tolist() == pytest.approx([whole, expected])


def test_losses_are_of_the_origins_that_every_model_has_and_the_later_half_is_of_each_series():
    days = pd.bdate_range("2020-01-01", periods=9)
    spans = {("a", "ours"): days, ("a", "theirs"): days[5:], ("b", "ours"): days[:2], ("b", "theirs"): days[:2]}
    rows = [(symbol, 1, day, model, 1.0, np.e) for (symbol, model), span in spans.items() for day in span]
    found = later_halves(losses(pd.DataFrame(rows, columns=[*KEY, "model", "variance", "actual"])))
    assert list(found.index) == [("a", 1, days[7]), ("a", 1, days[8]), ("b", 1, days[1])]
    assert found.to_numpy() == pytest.approx(np.e - 2)
