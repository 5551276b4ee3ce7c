"""The daily models of one warehouse: the registry's, with the options and variants of its settings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError

from volhouse import models
from volhouse.models.intraday import modes
from volhouse.orchestration import plugins
from volhouse.orchestration.steps.regressors import Regressor
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings import Settings


@dataclass(frozen=True)
class Entry:
    """A model as it is run, under the name that its rows carry."""

    name: str
    model: models.Model
    plan: models.Plan
    by_default: bool
    regressors: Mapping[str, Regressor]
    takes_events: bool = False
    takes_reference: bool = False


def configured(settings: Settings) -> dict[str, Entry]:
    faults, entries = plugins.load(settings.plugins), {}
    for name in dict.fromkeys([*models.model_names(), *settings.models]):
        if faults and settings.models.get(name, {}).get("model", name) not in models.model_names():
            continue  # a broken plugin may be what defines it
        try:
            entries[name] = _entry(name, dict(settings.models.get(name, {})), settings)
        except models.ModelError as error:
            raise VolhouseError(f"[models.{name}] in the settings: {error}") from None
    return entries


def choose(settings: Settings, asked: Iterable[str] | None) -> list[str]:
    """The names that `--models` stands for."""
    entries = configured(settings)
    if asked is None:
        return [name for name, entry in entries.items() if entry.by_default]
    names = list(dict.fromkeys(asked))
    if names == ["all"]:
        return list(entries)
    if names == ["none"]:
        return []
    for name in names:
        if name not in entries and not plugins.load(settings.plugins):
            raise VolhouseError(f"There is no model {name!r}. Use `all`, `none`, or any of: {', '.join(entries)}.")
    return names


def _entry(name: str, options: dict[str, Any], settings: Settings) -> Entry:
    is_variant = name not in models.model_names()
    if is_variant and "model" not in options:
        raise models.ModelError(
            f'there is no model of this name. To define a variant, say of which, as in model = "gjr". '
            f"The models: {', '.join(models.model_names())}."
        )
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in ("all", "none", "intraday", *modes.MODELS):
        raise models.ModelError(
            "a name is lower-case letters, digits and underscores, and not `all`, `none` or an intraday model's."
        )
    kind = str(options.pop("model", name))
    by_default = options.pop(
        "default", is_variant or models.is_registered(kind) or models.model_class(kind).in_default_set
    )
    if not isinstance(by_default, bool):
        raise models.ModelError("`default` is true or false.")
    # The window of the settings is every model's, so one that needs more takes its least.
    least = models.model_class(kind).min_sessions
    window = options.pop("window", max(settings.window, least) if isinstance(settings.window, int) else settings.window)
    # The default forecast has priors to start from, so it waits only if the settings say so.
    waits = kind != "house" or "min_sessions" in settings.model_fields_set
    plan = models.Plan(
        min_sessions=options.pop("min_sessions", settings.min_sessions if waits else least),
        window=None if window == "growing" else window,
        growing=window == "growing",
        refit_every=options.pop("refit_every", settings.refit_every),
        horizons=settings.horizons,
    )
    regressors = _regressors(options.pop("regressors", {}), models.model_class(kind))
    takes = [options.pop(switch, True) for switch in ("events", "reference") if kind == "house"]
    if not all(isinstance(each, bool) for each in takes):
        raise models.ModelError(
            '`events` and `reference` are true or false here. Name the reference above all tables: reference = "VIX".'
        )
    model = models.create(kind, **options)
    if plan.window is not None and plan.window < model.min_sessions:
        raise models.ModelError(f"it needs a window of {model.min_sessions} sessions or more, not {plan.window}.")
    return Entry(name, model, plan, by_default, regressors, *takes)


def _regressors(given: object, model: type[models.Model]) -> dict[str, Regressor]:
    if given and model.regressors == "none":
        raise models.ModelError(f"{model.name} cannot use regressors.")
    try:
        return TypeAdapter(dict[str, Regressor]).validate_python(given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise models.ModelError(
            f"{'.'.join(map(str, ('regressors', *fault['loc'])))}: {fault['msg']}. Write each like "
            'regressors.vix = { symbol = "VIX", column = "close", transform = "log" }.'
        ) from None
