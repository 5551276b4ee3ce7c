"""One pass of the GARCH likelihood over a window, in vector lanes.

The window is cut into a stretch for each lane, and these run side by side. That is exact, because h and its
derivatives all follow s(t+1) = source(t) + β s(t): a stretch of m steps ends at β^m times its start, plus what it
gains from a start of zero. A short first loop finds those gains, and so the start of each stretch.

The rest goes block by block, in loops that are as long as the registers allow. Below, l is one observation's term,
u = e²/h, and a suffix is a derivative: l_he is ∂²l/∂h∂e.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from volhouse.models.numerics.lanes import BLOCK, WIDTH, Block, Cells, Code, Count, Lanes, traced

COORDINATES = MU, OMEGA, RISE, FALL, BETA, TAIL = range(6)
SYMMETRIC = (MU, OMEGA, RISE, BETA)
Pair = tuple[int, int]
# h is linear in ω, rise and fall, so its other second derivatives are zero.
CURVED = ((MU, MU), (MU, RISE), (MU, FALL), *((i, BETA) for i in range(TAIL)))
# So many variances multiply within range, if each is within 1e19 times the window's. The bounds keep them far closer.
FACTORS = 16


class Recursion(NamedTuple):
    """Numbers in a kernel, and lanes in here."""

    mu: Any
    omega: Any
    rise: Any
    fall: Any  # equal to `rise` in a symmetric model
    beta: Any
    asymmetric: Any
    steps: Any  # in a stretch
    fading: Any  # β^(steps − 1)


class _Pass:
    def __init__(self, code: Code, laid: Block, x: Recursion, density: Sequence[Lanes] | None) -> None:
        self.code, self.laid, self.x, self.density = code, laid, x, density
        self.edge = code.lanes(x.asymmetric).if_below(1, -math.inf, 0.0)  # below it a shock is a fall
        self.state = code.cells()  # "h", its derivatives by coordinate, and its second derivatives by pair
        self.sums, self.outer = code.cells(), code.cells()  # derivatives of Σ l, keyed alike; products of scores
        self.e_rise, self.e_fall, self.slope, self.h, self.pad = (code.block() for _ in range(5))
        self.l_mu, self.l_nu, self.l_h, self.l_hh, self.l_he, self.l_hnu = (code.block() for _ in range(6))
        self.dh = [code.block() for _ in range(TAIL)]

    def shocks(self, step: Count) -> tuple[Lanes, Lanes, Lanes]:
        """e, e where it is a fall, and the weight of its square."""
        e = self.laid[step] - self.x.mu
        return e, e.if_below(self.edge, e, 0.0), e.if_below(self.edge, self.x.fall, self.x.rise)

    def relay(self, first: Lanes, gains: Lanes) -> Lanes:
        """Where each stretch starts, given that of the first."""
        starts = first
        for _ in range(WIDTH - 1):
            starts = (self.x.fading * self.x.beta * starts + gains).after(first)
        return starts

    def find_starts(self, h: Lanes, dh: Sequence[Lanes]) -> None:
        x, state = self.x, self.state
        for step in self.code.range(x.steps):
            e, e_fall, slope = self.shocks(step)
            pull = slope * e
            sources = (-2 * pull, 1.0, (e - e_fall) * e, e_fall * e, state["h"])
            for i, source in enumerate(sources):
                state[i] = x.beta * state[i] + source
            state["h"] = x.beta * state["h"] + (pull * e + x.omega)
        state["h"] = self.relay(h, state["h"])
        state[BETA] += self.code.lanes(x.steps) * x.fading * state["h"]
        for i in range(TAIL):
            state[i] = self.relay(dh[i], state[i])

    def recurse(self, t: Count, step: Count) -> None:
        e, self.e_fall[t], self.slope[t] = self.shocks(step)
        self.e_rise[t], self.h[t] = e - self.e_fall[t], self.state["h"]
        self.state["h"] = self.x.beta * self.h[t] + (self.slope[t] * e * e + self.x.omega)

    def terms(self, t: Count, variance: Lanes, wants_outer: Count) -> None:
        """The derivatives of l, which are zero in the padding. Those that do not pass through h go to the sums."""
        sums, e, live = self.sums, self.e_rise[t] + self.e_fall[t], 1 - self.pad[t]
        over_h = live / self.h[t]
        sums["precision"] *= variance * over_h + self.pad[t]
        z = e * over_h
        u = z * e
        if self.density is None:
            self.l_mu[t], self.l_he[t], l_mumu = z, z * over_h, -1 * over_h
            self.l_h[t], self.l_hh[t] = (0.5 * u - 0.5) * over_h, (0.5 - u) * (over_h * over_h)
            sums["u"] += u
        else:
            nu, c_nu, _ = self.density
            over_m, damper = 1 / (nu - 2), 1 / (nu - 2 + u)
            w, w_nu = (nu + 1) * damper, (u - 3) * damper * damper  # w = −2 ∂l/∂u, which is 1 for the normal
            bend, tail = w * w * u * (1 / (nu + 1)), 1 + u * over_m  # bend = 2u ∂²l/∂u²
            self.l_mu[t], self.l_he[t], l_mumu = w * z, (w - bend) * z * over_h, (2 * bend - w) * over_h
            self.l_h[t], self.l_hh[t] = (w * u - 1) * over_h / 2, (0.5 - w * u + bend * u / 2) * over_h * over_h
            self.l_hnu[t] = w_nu * u * over_h / 2
            sums["tail"], twos = (sums["tail"] * tail).split()
            sums["tail twos"] += twos
            sums[TAIL] += w * u
            sums[MU, TAIL] += w_nu * z
            sums[TAIL, TAIL] += u * (damper + w_nu - w * over_m)
            with self.code.when(wants_outer):
                self.l_nu[t] = c_nu * live + (w * u * over_m - tail.log()) / 2
        sums[MU] += self.l_mu[t]
        sums[MU, MU] += l_mumu

    def first_order(self, t: Count, coordinates: Sequence[int]) -> None:
        e_rise, e_fall = self.e_rise[t], self.e_fall[t]
        sources = (-2 * self.slope[t] * (e_rise + e_fall), 1.0, e_rise * e_rise, e_fall * e_fall, self.h[t])
        for i in coordinates:
            self.dh[i][t] = self.state[i]
            self.sums[i] += self.l_h[t] * self.state[i]
            self.state[i] = self.x.beta * self.state[i] + sources[i]

    def second_order(self, t: Count, pairs: Sequence[Pair]) -> None:
        """These run from zero in every stretch. `finish` adds what their true starts contribute."""
        by_mu = {MU: 2 * self.slope[t], RISE: -2 * self.e_rise[t], FALL: -2 * self.e_fall[t]}
        for i, j in (pair for pair in pairs if pair in CURVED):
            source = by_mu[j] if j != BETA else self.dh[i][t] * (2 if i == BETA else 1)
            self.sums[i, j] += self.l_h[t] * self.state[i, j]
            self.state[i, j] = self.x.beta * self.state[i, j] + source

    def chain_rule(self, t: Count, pairs: Sequence[Pair]) -> None:
        for i, j in pairs:
            if j != TAIL:
                weight = self.l_hh[t] * self.dh[i][t]
                weight = weight - self.l_he[t] * (2 if j == MU else 1) if i == MU else weight
                self.sums[i, j] += weight * self.dh[j][t]
            elif i != TAIL:
                self.sums[i, j] += self.l_hnu[t] * self.dh[i][t]

    def cross_scores(self, t: Count, pairs: Sequence[Pair]) -> None:
        scores = [self.l_h[t] * dh[t] for dh in self.dh] + [self.l_nu[t]]
        scores[MU] += self.l_mu[t]
        for i, j in pairs:
            self.outer[i, j] += scores[i] * scores[j]

    def run(self, size: Count, variance: Lanes, wants_outer: Count) -> None:
        code, x, state, sums = self.code, self.x, self.state, self.sums
        pairs = [(i, j) for j in COORDINATES for i in range(j + 1)]
        symmetric = [pair for pair in pairs if set(pair) <= set(SYMMETRIC)]
        with_fall = [pair for pair in pairs if FALL in pair and TAIL not in pair]
        with_tail = [pair for pair in pairs if TAIL in pair]
        state["power"] = sums["precision"] = sums["tail"] = 1.0
        for t in code.range(BLOCK):
            self.pad[t] = self.dh[FALL][t] = 0.0

        for first in code.range(x.steps, step=BLOCK):
            count = (x.steps - first).clip(0, BLOCK)
            for t in code.range(count, start=(x.steps - first - WIDTH).clip(0, BLOCK)):
                place = code.lane_numbers() * code.lanes(x.steps) + code.lanes(first + t)
                self.pad[t] = place.if_below(code.lanes(size), 0.0, 1.0)
            for t in code.range(count):
                self.recurse(t, first + t)
            for part in code.range(count, step=FACTORS):  # one logarithm of a product serves for Σ ln h
                for t in code.range(part + (count - part).clip(0, FACTORS), start=part):
                    self.terms(t, variance, wants_outer)
                sums["precision"], twos = sums["precision"].split()
                sums["precision twos"] += twos
            for t in code.range(count):
                self.first_order(t, SYMMETRIC)
                sums["reach"] += self.l_h[t] * state["power"]  # the weight of a second derivative's start
                state["power"] *= x.beta
            state["power"] = state["power"].if_below(1e-100, 0.0, state["power"])  # subnormal numbers are slow
            for t in code.range(count):
                self.second_order(t, symmetric)
            for t in code.range(count):
                self.chain_rule(t, symmetric)
            for t in code.range(count * x.asymmetric):
                self.first_order(t, [FALL])
                self.second_order(t, with_fall)
                self.chain_rule(t, with_fall)
            for t in code.range(count * wants_outer):
                self.cross_scores(t, symmetric)
            for t in code.range(count * wants_outer * x.asymmetric):
                self.cross_scores(t, with_fall)
            if self.density is not None:
                for t in code.range(count):
                    self.chain_rule(t, with_tail)
                for t in code.range(count * wants_outer):
                    self.cross_scores(t, with_tail)

    def finish(self, size: Count, dh_mu: Sequence[Lanes]) -> Lanes:
        """Complete the sums, and return Σ l without its constant, for h in units of the window's variance."""
        sums, outer = self.sums, self.outer
        for i, j in CURVED:
            first = dh_mu[j] if i == MU else self.code.lanes(0.0)
            sums[i, j] += sums["reach"] * self.relay(first, self.state[i, j])
        if self.density is not None:
            (nu, c_nu, c_nu_nu), share = self.density, self.code.lanes(size) / WIDTH
            log_tail, by_tail = _log_of(sums, "tail"), -1 * nu * nu  # from ν to 1/ν
            slope = share * c_nu + (sums[TAIL] / (nu - 2) - log_tail) / 2
            bend = share * c_nu_nu + sums[TAIL, TAIL] / (nu - 2) / 2
            sums["u"], sums[TAIL] = (nu + 1) * log_tail, by_tail * slope
            sums[TAIL, TAIL] = nu * nu * nu * (nu * bend + 2 * slope)
            outer[TAIL, TAIL] *= by_tail * by_tail
            for i in range(TAIL):
                sums[i, TAIL] *= by_tail
                outer[i, TAIL] *= by_tail
        return (_log_of(sums, "precision") - sums["u"]) / 2


def _log_of(sums: Cells, product: str) -> Lanes:
    return sums[product].log() + math.log(2) * sums[f"{product} twos"]


@traced
def one_pass(
    code: Code,
    window: tuple[Block, Count, Lanes],
    x: Recursion,
    start: tuple[Lanes, Sequence[Lanes], Sequence[Lanes]],
    density: Sequence[Lanes] | None,
    results: tuple[Block, Block, Block, Count],
) -> Lanes:
    """`start` is the first h, its derivatives, and theirs by μ. `density` is None for the normal, and for the t it is
    ν with the two derivatives of the density's constant."""
    (laid, size, variance), (h, dh, dh_mu), (gradient, hessian, outer, wants_outer) = window, start, results
    work = _Pass(code, laid, x, density)
    work.find_starts(h, dh)
    work.run(size, variance, wants_outer)
    value = work.finish(size, dh_mu)
    for i in COORDINATES:
        gradient.put_total(work.sums[i], i)
    for matrix, cells, is_wanted in ((hessian, work.sums, True), (outer, work.outer, wants_outer)):
        with code.when(is_wanted):
            for j in COORDINATES:
                for i in range(j + 1):
                    matrix.put_total(cells[i, j], len(COORDINATES) * i + j, len(COORDINATES) * j + i)
    return value


@traced
def faded_shocks(code: Code, y: Block, x: Recursion) -> Lanes:
    """What `x.steps` × WIDTH returns in their own order add to h, if `x.fading` is β^WIDTH. Lane k takes every
    WIDTH-th from the k-th on, and its sum has yet to fade through the lanes after it."""
    sums = code.cells()
    sums["h"] = 0.0
    for step in code.range(x.steps):
        e = y[step] - x.mu
        sums["h"] = x.fading * sums["h"] + (x.omega + e.if_below(0.0, x.fall, x.rise) * e * e)
    return sums["h"]


@traced
def largest_squares(code: Code, y: Block, x: Recursion) -> Lanes:
    """Of the same returns' shocks."""
    found = code.cells()
    found["top"] = 0.0
    for step in code.range(x.steps):
        e = y[step] - x.mu
        found["top"] = found["top"].if_below(e * e, e * e, found["top"])
    return found["top"]
