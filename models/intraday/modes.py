"""The six intraday models: how each groups the symbols, and which diurnal profile it takes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from volhouse.models.arrays import Floats
from volhouse.models.intraday import house, pooled
from volhouse.models.intraday.panel import Filter, GroupFit, Panel, run
from volhouse.models.intraday.whitening import whiten

HOUSE, MARKET = "house_intraday", "market"
MODELS = {
    "nstoch": "Daily and diurnal components alone",
    "unique": "With an intraday GARCH for each symbol",
    "indust": "With an intraday GARCH for each industry",
    "liquid": "With an intraday GARCH for each liquidity group",
    "onebig": "With one intraday GARCH for the whole market",
    HOUSE: "A shrunken diurnal profile, with the symbol's and the market's recent bins",
}

Mapper = Callable[..., Iterator[Any]]  # `map`, or a pool's


class Profiles(NamedTuple):
    """Each is [symbol, bin]."""

    own: Floats
    shrunken: Floats


class Fitted(NamedTuple):
    groups: dict[str, GroupFit]
    end: Filter  # at the open of the session after the window


def fit_modes(
    panel: Panel, own: Floats, groups: Mapping[str, Sequence[str]], kind: str, prewhiten: bool, each: Mapper = map
) -> dict[str, Fitted]:
    """The paper's five. `groups` gives each symbol's group in `unique`, `indust` and `liquid`.

    A symbol whose group is `MARKET` takes the estimates of `onebig`.
    """
    z = panel.returns / np.sqrt(panel.scale(own))
    arma, residuals = np.zeros((len(z), 2)), z
    if prewhiten:
        arma, residuals = map(np.array, zip(*each(whiten, z), strict=True))
    members = {("onebig", MARKET): np.arange(len(z))}
    for mode, labels in groups.items():
        names, places = np.unique(labels, return_inverse=True)
        members |= {(mode, str(name)): np.flatnonzero(places == at) for at, name in enumerate(names)}
    wanted = [key for key in members if key[1] != MARKET or key[0] in ("onebig", "unique")]
    fits = dict(
        zip(wanted, each(partial(pooled.fit_group, residuals, panel.grid, kind), map(members.get, wanted)), strict=True)
    )

    found = {}
    for mode in ("nstoch", *groups, "onebig"):
        own_fits = {
            name: fits.get((mode, name), fits["onebig", MARKET])._replace(members=rows)
            for (of_mode, name), rows in members.items()
            if of_mode == mode
        }
        found[mode] = Fitted(own_fits, run(pooled.recursion, pooled.start(own_fits.values(), arma), z, panel)[1][-1])
    return found


def fit_house(panel: Panel, shrunken: Floats) -> Fitted:
    z = panel.returns / np.sqrt(panel.scale(shrunken))
    fitted = house.fit(z, panel)
    return Fitted({MARKET: fitted}, run(house.recursion, house.start(fitted), z, panel)[1][-1])


def forecast(model: str, start: Filter, panel: Panel, profiles: Profiles) -> tuple[Floats, list[Filter]]:
    """Each bin's variance, and the filter at each session's open. Unfinished bins are projected from the last known."""
    recursion, diurnal = (house.recursion, profiles.shrunken) if model == HOUSE else (pooled.recursion, profiles.own)
    scale = panel.scale(diurnal)
    q, filters = run(recursion, start, panel.returns / np.sqrt(scale), panel)
    return scale * q, filters[:-1]
