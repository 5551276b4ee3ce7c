"""Every step of a warehouse, and which of them a run takes."""

import datetime as dt
from collections.abc import Collection, Iterator

from volhouse.orchestration import plugins
from volhouse.orchestration.model_settings import configured
from volhouse.orchestration.steps import baskets, cleaning, evaluation, forecasting, risk, scores
from volhouse.orchestration.steps.intraday import intraday_steps
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.build import runner, tallies
from volhouse.warehouse.build.runner import Outcome
from volhouse.warehouse.build.sql_steps import sql_steps
from volhouse.warehouse.build.steps import Step
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.reference import sessions
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.store import Store

# Every run takes these, and those of the SQL files.
ALWAYS = (cleaning.STEP, scores.STEP, risk.STEP, baskets.STEP, evaluation.STEP, tallies.STEP)
INTRADAY = "intraday"  # the name by which the intraday models are chosen or dropped


def all_steps(settings: Settings, known: Collection[str] = ()) -> list[Step]:
    """`known` are the names of steps that have results, since a model can outlive its code."""
    entries, faults = configured(settings), plugins.load(settings.plugins)
    why = "; ".join(faults) or "neither the settings nor a plugin defines it"
    gone = {name.removeprefix(forecasting.PREFIX) for name in known if name.startswith(forecasting.PREFIX)}
    models = [forecasting.step(entry) for entry in entries.values()]
    models += [forecasting.without_code(name, why) for name in sorted(gone - entries.keys())]
    return [*sql_steps(), *ALWAYS, *models, *intraday_steps(settings)]


def option(step: Step) -> str | None:
    """The name by which a run chooses a step, if not every run takes it."""
    return step.model or (INTRADAY if step.name.startswith(INTRADAY) else None)


def update(
    store: Store,
    models: Collection[str],
    symbols: Collection[str] | None = None,
    since: dt.date | None = None,
    drop: Collection[str] = (),
) -> Iterator[Outcome]:
    """Recompute what is stale. All the SQL runs, so that the published tables agree, and so do the intraday models
    once they are in use. Of the daily models, those that are not named may fall behind."""
    status_notes.stored(store.con, None if symbols is None else list(symbols))
    digest, known = store.settings.digest(), runner.in_use(store)
    steps = all_steps(store.settings, [*known, *(forecasting.PREFIX + name for name in models if name != INTRADAY)])
    options = {step.name: name for step in steps if (name := option(step))}
    if plugins.load(store.settings.plugins):  # the models that it would have defined fail
        models = {*models, *(str(step.model) for step in steps if isinstance(step.compute, str))}
    elif unknown := sorted(set(store.settings.risk_models) - set(options.values())):
        raise VolhouseError(f"`risk_models` in the settings names {unknown[0]!r}, and there is no such model.")
    used = {options[name] for name in known if name in options}
    if unused := sorted(set(drop) - used):
        raise VolhouseError(f"The model {unused[0]!r} has no results. `volhouse status` lists those that have.")
    for step in steps:
        if options.get(step.name) in drop:
            runner.drop(store, step)
    taken = [step for step in steps if options.get(step.name) in {None, *models, *used} - set(drop)]
    sessions.update(store)
    yield from runner.run(store, taken, symbols, since, {s.name for s in taken if s.model not in (None, *models)})
    store.con.execute("update internal.store set settings_run = ?", [digest])


def failures(settings: Settings, outcomes: Collection[Outcome]) -> list[str]:
    """A sentence for each model that failed, and for each broken plugin that none of those names."""
    failed = [each.failure for each in outcomes if each.failure]
    untold = (why for why in plugins.load(settings.plugins) if why.rstrip(".") not in " ".join(failed))
    return failed + [f"A plugin failed: {why}." for why in untold]
