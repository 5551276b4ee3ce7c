import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from volhouse.models.house import house_events, house_outlook
from volhouse.models.house.house_events import CHANCE, VARIANCE, Events
from volhouse.models.house.house_priors import EVENT_PRIORS

HORIZONS = np.array([1, 5, 22])


def listed(places, kinds=0, names=("earnings",), is_timed=False, known=0, until=10**6):
    places = np.asarray(places)
    same = [np.broadcast_to(each, places.shape).copy() for each in (kinds, is_timed, known, until)]
    return Events(places, *same, names)


def learned(events, realized, first=0):
    zeros = np.zeros(realized.size)
    inputs = {"realized": realized, "coarseness": zeros, "in_hours": zeros}
    return house_events.learn(events, np.arange(realized.size), inputs, first)


def with_gaps(sessions, at, size, seed=0):
    rng = np.random.default_rng(seed)
    realized = rng.gamma(8, 1 / 8, sessions)
    realized[at] += size * rng.chisquare(1, len(at))
    return realized


def naive(realized, reports):
    """The variance that a report adds, and the chance that the next session reacts, after the last session."""
    prior = EVENT_PRIORS["earnings"]
    seen, weight, late = prior.weight * prior.size, prior.weight, prior.late
    cleaned, ratios = [np.sort(realized[:10])[6]], [1.0] * 50

    def average(rate):
        return np.average(cleaned, weights=(1 - rate) ** np.arange(len(cleaned))[::-1])

    def added():
        return seen / weight * (average(0.1) * average(0.001)) ** 0.5

    for t, v in enumerate(realized):
        since = next((t - day for day in reports if -1 <= t - day <= 2), None)
        ordinary, extra, factor = average(0.1) * np.mean(ratios), added(), 1
        if since is not None:
            early, later = ({-1: prior.before, 0: 1, 1: prior.after}.get(since - lag, 0) for lag in (0, 1))
            late += (since == 0) * prior.switch * (prior.late - late)
            if since in (0, 1):
                logs = [-0.7 * (v / mean + np.log(mean)) for mean in ordinary + extra * np.array([early, later])]
                late = 1 / (1 + (1 - late) / late * np.exp(np.clip(logs[0] - logs[1], -2, 2)))
                chance = late if since else 1 - late
                size = (min(v, 10 * (ordinary + extra)) - ordinary) / (average(0.1) * average(0.001)) ** 0.5
                seen, weight = (1 - 0.07 * chance) * seen + chance * size, (1 - 0.07 * chance) * weight + chance
            factor = 1 + extra * ((1 - late) * early + late * later) / ordinary
        ratios.append(v / factor / average(0.1))
        cleaned.append(v / factor)
    return added(), late


def test_it_equals_a_naive_filter():
    reports = np.arange(30, 400, 63)
    realized = with_gaps(400, reports + 1, 15)
    expected = learned(listed(reports), realized).expected[-1, 0]
    assert expected[[VARIANCE, CHANCE]] == pytest.approx(naive(realized, reports), rel=1e-9)


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize("size", [3, 20, 64])
def test_it_learns_the_size_and_which_session_reacts(size, lag):
    reports = np.arange(30, 1950, 63)
    found = [learned(listed(reports), with_gaps(1990, reports + lag, size, seed)).expected[-1, 0] for seed in range(40)]
    variance, chance = np.mean(found, axis=0)[[VARIANCE, CHANCE]]
    assert variance == pytest.approx(size, rel=0.2)
    assert chance == pytest.approx(lag, abs=0.2)


def test_a_first_report_gets_the_prior_and_is_added_once_to_each_horizon_that_holds_it():
    events, ones = listed([104], is_timed=True), np.ones(101)
    added = house_events.ahead(events, learned(events, ones).expected[-1:], np.array([100]), np.arange(1, 23))[0]
    assert np.diff(added, prepend=0) == pytest.approx(8 * np.r_[0, 0, 0.06, 1, 0.1, np.zeros(17)])


def test_a_release_on_the_day_of_a_report_is_not_credited_with_it():
    reports, meetings = np.arange(30, 1950, 63), np.arange(30, 1950, 21)
    places, kinds = np.r_[reports, meetings], np.r_[0 * reports, 0 * meetings + 1]
    events = listed(np.sort(places), kinds[places.argsort()], ("earnings", "fomc"), is_timed=True)
    found = [learned(events, with_gaps(1990, reports, 10, seed)).expected[-1, :, VARIANCE] for seed in range(20)]
    earnings, meeting = np.mean(found, axis=0)
    assert earnings == pytest.approx(10, rel=0.2)
    assert meeting < 0.15


def test_an_event_is_not_seen_before_it_is_known():
    realized, places = with_gaps(200, [150], 20), np.arange(200)
    events = listed([150], known=147)
    added = house_events.ahead(events, learned(events, realized).expected, places, HORIZONS)
    assert places[added[:, 2] > 0].tolist() == [147, 148, 149, 150, 151]
    assert (learned(listed([150], known=160), realized).factors == 1).all()


def test_what_is_learned_depends_neither_on_later_sessions_nor_on_those_before_its_memory():
    reports = np.arange(30, 2700, 63)
    realized = with_gaps(2700, reports, 10)
    whole, part = learned(listed(reports), realized), realized[:2600].copy()
    part[: house_events.first_needed(2400)] = np.nan
    for ours, theirs in zip(learned(listed(reports), part, first=2400), whole, strict=True):
        np.testing.assert_array_equal(ours[2400:], theirs[2400:2600])


def test_the_curve_is_scipys_monotone_cubic_between_the_knots():
    days, horizons = np.random.default_rng(0).uniform(0.5, 1.5, 252).cumsum(), np.array([1, 5, 22, 63, 126, 252])
    means = np.array([9, 7, 5, 4, 3.5, 3.2])
    theirs = np.exp(PchipInterpolator(np.log(days[horizons - 1]), np.log(means * days[horizons - 1]))(np.log(days)))
    ours = house_outlook.curve(days, horizons, means, {})
    assert ours[4:126] == pytest.approx(theirs[4:126], rel=1e-12)  # the slopes at the two ends are plainer than SciPy's
    assert ours == pytest.approx(theirs, rel=0.02)


@pytest.mark.parametrize("seed", range(30))
def test_any_curve_rises_and_passes_through_the_stored_forecasts(seed):
    rng = np.random.default_rng(seed)
    stored = np.unique(rng.integers(1, 120, 3))
    pinned = dict(zip(stored.tolist(), rng.lognormal(2, 2, stored.size).cumsum(), strict=True))
    knots = house_outlook.knots(stored, 252)
    curve = house_outlook.curve(rng.uniform(0.4, 1.5, 252).cumsum(), knots, rng.lognormal(0, 1, knots.size), pinned)
    assert (np.diff(curve, prepend=0) > 0).all()
    assert curve[stored - 1] == pytest.approx(list(pinned.values()))


def test_equal_causes_get_equal_parts_and_opposite_ones_cancel():
    doubled = np.log([2.0])
    parts = house_outlook.parts(1.0, {"market": doubled}, np.array([4.0]), np.array([9.0]))
    assert {name: each[0] for name, each in parts.items()} == pytest.approx(
        {"usual level": 1, "recent movement": 0.5, "market": 0.5, "events": 1}
    )
    parts = house_outlook.parts(1.0, {"market": doubled}, np.ones(1), np.ones(1))
    assert np.r_[parts["market"], -parts["recent movement"]] == pytest.approx([np.log(2) / 2] * 2)
