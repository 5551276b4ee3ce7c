"""Events around the house model: what each kind adds to a session's variance, learned from its past alone.

    an event adds  size × yardstick × share(sessions since the event)

The size belongs to the kind. The yardstick is the geometric mean of the symbol's recent and its long-run variance.
Past sessions are divided by 1 + added / recent before the model sees them, and what coming events add is put on top of
its forecast.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from volhouse.models.arrays import Flags, Floats, Ints
from volhouse.models.house.house_priors import EVENT_PRIORS, OTHER_EVENT, PRIORS
from volhouse.models.house.house_terms import MOST, WARM_UP
from volhouse.models.jit import inner_kernel, keep_small, lean_kernel

# Each block of sessions learns from a fixed number of blocks before it. So a night need not read a whole history.
BLOCK, MEMORY = 500, 3
RECENT, LONG_RUN = 0.1, 0.001  # the weights of the newest session in the two averages
SHAPE, MOST_EVIDENCE = 0.7, 2.0  # of the gamma likelihood that says which session reacted; the limit of its log ratio
MOST_SURPRISE = 10.0  # a session counts as at most so many times what a reacting one is expected to hold
ROBUST_POWER = 0.6  # measures that resist jumps hold less of an event
SIZE, IN_HOURS, WEIGHT, DECAY, LATE, SWITCH, BEFORE, AFTER = range(8)  # the fields of `EventPrior`
VARIANCE, CHANCE, MULTIPLE, COUNT = range(4)  # what is expected of a kind


class Events(NamedTuple):
    """One symbol's, in order of time. A place is an index among the sessions of its calendar."""

    places: Ints  # of the first session that can react
    kinds: Ints  # indices of `names`
    is_timed: Flags  # if not, the session after may be the one that reacts
    known: Ints  # the first place from which a forecast may use it
    until: Ints  # the first from which it no longer may, since another has taken its place
    names: tuple[str, ...]

    def priors(self) -> Floats:
        return np.array([EVENT_PRIORS.get(name, OTHER_EVENT) for name in self.names])

    def seen_from(self, place: int) -> Flags:
        return (self.known <= place) & (place < self.until)


class Learned(NamedTuple):
    factors: Floats  # [session]: its expected variance over that of an ordinary one
    expected: Floats  # [session, kind, VARIANCE and so on], as of its close


def first_needed(index: int) -> int:
    """The first session on which what is learned at this one depends."""
    return max(index // BLOCK - MEMORY, 0) * BLOCK


def learn(events: Events, places: Ints, inputs: Mapping[str, Floats], first: int) -> Learned:
    """From the session `first` on. `inputs` has `realized`, `coarseness` and `in_hours`, which is 1 where the target
    leaves out the night."""
    noises = np.interp(inputs["coarseness"], list(PRIORS), [prior.noise for prior in PRIORS.values()])
    series, priors = np.array([inputs["realized"], noises, inputs["in_hours"]]), events.priors()
    learned = Learned(np.ones(places.size), np.zeros((places.size, len(priors), 4)))
    for block in range(first // BLOCK * BLOCK, places.size, BLOCK):
        start, stop = first_needed(block), min(block + BLOCK, places.size)
        sums, level = np.zeros((len(priors), 4)), float(np.sort(series[0, start : start + WARM_UP])[-4:][0])
        sums[:, 2] = priors[:, LATE]
        _filter(*events[:5], priors, places, series, start, block, stop, level, sums, *learned)
    return learned


def taken_out(inputs: Mapping[str, Floats], factors: Floats, robust: tuple[str, ...]) -> dict[str, Floats]:
    powers = {"realized": 1.0, "returns": 0.5} | dict.fromkeys(robust, ROBUST_POWER)
    return {name: values / factors ** powers[name] if name in powers else values for name, values in inputs.items()}


def ahead(events: Events, expected: Floats, places: Ints, horizons: Ints) -> Floats:
    """[origin, horizon]: what events add to the sessions after each place, given what is expected there."""
    added, firsts = np.zeros((places.size, horizons.size)), events.places.searchsorted(places - 1)
    _add(*events[:5], events.priors(), expected, places, firsts, horizons, added)
    return added


def chance_of_next(events: Events, expected: Floats) -> Floats:
    """[kind]: that the next event without an hour moves the session after it."""
    priors = events.priors()
    return np.asarray(expected[:, CHANCE] + priors[:, SWITCH] * (priors[:, LATE] - expected[:, CHANCE]))


def chances(events: Events, expected: Floats, place: int) -> Floats:
    """[event]: that the session after it is the one that reacts, as seen from this place."""
    coming, past = chance_of_next(events, expected)[events.kinds], expected[events.kinds, CHANCE]
    return np.asarray(np.where(events.places > place, coming, past) * ~events.is_timed)


@inner_kernel
def _share(prior: Floats, late: float, since: int) -> float:
    """Of an event's variance, so many sessions after its first. `late` is the chance that the second one reacts."""
    early = prior[BEFORE] if since == -1 else 1.0 if since == 0 else prior[AFTER] if since == 1 else 0.0
    later = prior[BEFORE] if since == 0 else 1.0 if since == 1 else prior[AFTER] if since == 2 else 0.0
    return float(early + late * (later - early))


@lean_kernel
def _filter(
    at: Ints,
    kinds: Ints,
    is_timed: Flags,
    known: Ints,
    until: Ints,
    priors: Floats,
    places: Ints,
    series: Floats,
    start: int,
    kept: int,
    stop: int,
    level: float,
    sums: Floats,
    factors: Floats,
    expected: Floats,
) -> None:
    """One pass from `start`, which writes the sessions from `kept` on. `sums` has, for each kind, the weighted sum of
    the sizes seen, the sum of those weights, the chance of a late reaction, and the number of events."""
    keep_small()
    recent, long_run, mass, long_mass, ratios, n, first = level, level, RECENT, LONG_RUN, 50.0, 50.0, 0
    for t in range(start, stop):
        place, v, ordinary, yardstick = places[t], series[0, t], recent * ratios / n, math.sqrt(recent * long_run)
        now, total = expected[t if t > kept else kept], 0.0
        _expect(priors, sums, series[1, t], series[2, t], yardstick, ordinary, now)
        while first < at.size and at[first] < place - 2:
            first += 1
        for turn in range(3):  # what was expected of the session; what it teaches; and what is expected given that
            before, total, e = total, 0.0, first
            while e < at.size and at[e] <= place + 1:
                is_known = known[e] <= place < until[e]
                kind, since, is_open, e = kinds[e], place - at[e], not is_timed[e], e + 1
                prior, own, added = priors[kind], sums[kind], now[kind, VARIANCE]
                if not is_known:
                    continue
                if turn == 0 and since == 0:
                    own[2] += is_open * prior[SWITCH] * (prior[LATE] - own[2])
                    own[3] += 1
                part = added * _share(prior, own[2] * is_open, since)
                total += part
                if turn == 1 and 0 <= since <= 1:
                    others = ordinary + before - part
                    if is_open:
                        early, late = (
                            others + added * _share(prior, 0.0, since),
                            others + added * _share(prior, 1.0, since),
                        )
                        evidence = SHAPE * (v / early - v / late + math.log(early / late))
                        odds = own[2] * math.exp(_within(evidence, -MOST_EVIDENCE, MOST_EVIDENCE))
                        own[2] = odds / (odds + 1 - own[2])
                    reacts = own[2] * is_open if since else 1 - own[2] * is_open
                    weight = (
                        reacts * ((ordinary + added) / (others + added)) ** 2
                    )  # beside a larger event it says little
                    fading = 1 - weight * (1 - prior[DECAY])
                    seen = (_within(v, 0.0, MOST_SURPRISE * (others + added)) - others) / yardstick
                    own[0], own[1] = fading * own[0] + weight * seen, fading * own[1] + weight
        factor = 1 + total / ordinary
        v = _within(v / factor, 0.0, MOST * recent)
        ratios, n, mass, long_mass = (
            ratios + v / recent,
            n + 1,
            mass + RECENT * (1 - mass),
            long_mass + LONG_RUN * (1 - long_mass),
        )
        recent, long_run = recent + RECENT / mass * (v - recent), long_run + LONG_RUN / long_mass * (v - long_run)
        if t >= kept:
            factors[t] = factor
            _expect(priors, sums, series[1, t], series[2, t], math.sqrt(recent * long_run), long_run, now)


@inner_kernel
def _expect(
    priors: Floats, sums: Floats, noise: float, in_hours: float, yardstick: float, usual: float, out: Floats
) -> None:
    for kind in range(len(priors)):
        prior, own = priors[kind], sums[kind]
        weight = prior[WEIGHT] * (
            1 + (noise - 1) / ((1 + prior[SIZE]) * (1 + prior[SIZE]))
        )  # noise hides small effects
        weight *= 1 - own[1] * (1 - prior[DECAY])  # the prior ages as the events do
        size = (weight * prior[IN_HOURS if in_hours else SIZE] + own[0]) / (weight + own[1])
        out[kind, VARIANCE] = added = yardstick * size if size > 0 else 0.0
        out[kind, CHANCE], out[kind, MULTIPLE], out[kind, COUNT] = own[2], added / usual, own[3]


@inner_kernel
def _within(value: float, least: float, most: float) -> float:
    return least if value < least else most if value > most else value


@lean_kernel
def _add(
    at: Ints,
    kinds: Ints,
    is_timed: Flags,
    known: Ints,
    until: Ints,
    priors: Floats,
    expected: Floats,
    places: Ints,
    firsts: Ints,
    horizons: Ints,
    added: Floats,
) -> None:
    keep_small()
    for t in range(places.size):
        place, e = places[t], firsts[t]
        while e < at.size and at[e] <= place + horizons[-1] + 1:
            prior, own = priors[kinds[e]], expected[t, kinds[e]]
            late = own[CHANCE] + (at[e] > place) * prior[SWITCH] * (prior[LATE] - own[CHANCE])
            for since in range(-1, 3 if known[e] <= place < until[e] else -1):
                part = own[VARIANCE] * _share(prior, 0.0 if is_timed[e] else late, since)
                for column in range(horizons.size):
                    added[t, column] += part * (0 < at[e] + since - place <= horizons[column])
            e += 1
