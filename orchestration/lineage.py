"""The graph that Dagster shows, drawn from the steps: a node for each published relation and each model."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

from volhouse.models.intraday import modes
from volhouse.orchestration import pipeline
from volhouse.orchestration.model_settings import Entry, configured
from volhouse.warehouse.build.catalog import INTERNAL, relations, sources
from volhouse.warehouse.build.steps import Step, ordered, upstream
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage import connections
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.store import fingerprint

MODELS = "models/"  # begins the name of a model's node
# Dagster marks only the direct readers of a change as unsynced. Every load reaches `daily_returns`, so that node and
# all after it also depend on this one, which changes with any input.
ANY_INPUT, REACHED_BY_ALL = "any_input", "daily_returns"
LOADED = {"tick_rows": "ticks", "quote_rows": "quotes", "bar_rows": "vendor_bars", "daily_rows": "daily_values"}
INPUTS = (*LOADED, "corporate_actions", "events", "instruments", "sessions", "settings")  # what ANY_INPUT follows
GROUPS = {"indust": ("industry_groups",), "liquid": ("liquidity_groups",)}  # that an intraday model is fitted by


@dataclass(frozen=True)
class Node:
    name: str
    parents: tuple[str, ...]
    stored: tuple[str, ...]  # the tables, or the model's step, in which its rows lie
    steps: tuple[Step, ...]  # those that fill them. An input has none

    @property
    def is_input(self) -> bool:
        return not self.steps

    @property
    def is_view(self) -> bool:
        return self.name in relations() and relations()[self.name].kind == "view"

    @property
    def is_model(self) -> bool:
        return self.name.startswith(MODELS)

    @property
    def code_version(self) -> str:
        """A model's version holds its options, which can change while the UI runs. `ANY_INPUT` follows those."""
        own = [] if self.is_view else self.steps
        return fingerprint([(step.version, step.sql) for step in own if not step.model])


@dataclass(frozen=True)
class Graph:
    steps: list[Step]
    entries: dict[str, Entry]

    @cached_property
    def nodes(self) -> dict[str, Node]:
        return _nodes(self.steps)

    @cached_property
    def defaults(self) -> list[str]:
        return [name for name, entry in self.entries.items() if entry.by_default]

    def first_node(self, step: Step) -> str | None:
        """The one that shows the step's time. A step that fills only internal relations has none."""
        return MODELS + step.model if step.model else next((name for name in step.makes if name in self.nodes), None)

    def options(self, node: Node) -> set[str]:
        """What `--models` must name for a run to fill it."""
        own = (pipeline.option(step) for step in node.steps if node.is_model or not step.model)
        return {name for name in own if name}

    def models_for(self, selected: Collection[str]) -> set[str]:
        """Whoever asks for forecasts or what follows from them, and for no daily model, means the default ones."""
        chosen = {name for each in selected for name in self.options(self.nodes[each])}
        after = self._downstream({step.name for step in self.steps if step.model})
        if chosen <= {pipeline.INTRADAY} and any(step.name in after for n in selected for step in self.nodes[n].steps):
            chosen.update(self.defaults)
        return chosen

    def is_in_use(self, node: Node, steps: Collection[str]) -> bool:
        """Whether each result behind it has been filled by one of these steps."""
        made = {step.name: {*step.makes, *step.keeps, step.name} & {*node.stored} for step in node.steps}
        return set().union(*made.values()) == set().union(*(made[name] for name in made if name in steps))

    def pending(self, stale: set[str], in_use: Collection[str]) -> set[str]:
        """The stale steps, and those that a plain run would make stale."""
        optional = {step.name for step in self.steps if step.model not in (None, *self.defaults)}
        return stale | self._downstream(stale - optional) & set(in_use)

    def is_stale(self, node: Node, pending: Collection[str]) -> bool:
        """A model that plain runs leave out is out of date alone."""
        return any(s.name in pending and (node.is_model or s.model in (None, *self.defaults)) for s in node.steps)

    def _downstream(self, names: set[str]) -> set[str]:
        reached, above = set(names), upstream(self.steps)
        for step in ordered(self.steps):
            reached |= {step.name} if reached.intersection(above[step.name]) else set()
        return reached


def of(home: Home, settings: Settings) -> Graph:
    known = []
    if home.published.exists():
        with connections.connect(home) as con:
            known = [name for (name,) in con.execute("select name from internal.results").fetchall()]
    return Graph(pipeline.all_steps(settings, known), configured(settings))


def _nodes(steps: Sequence[Step]) -> dict[str, Node]:
    """Parents come first. Macros and internal relations are no nodes, so the lineage runs through them."""
    makers: dict[str, list[Step]] = {}
    for step in steps:
        for name in (*step.makes, *step.keeps):
            makers.setdefault(name, []).append(step)
    shown = {name for name, each in relations().items() if each.layer != INTERNAL and each.kind != "macro"}

    def nodes_behind(names: Iterable[str]) -> set[str]:
        own = {name if name in shown else LOADED.get(name, name) for name in names}
        return {node for name in own for node in ({name} if name in shown else parents_of(name))}

    def parents_of(name: str) -> set[str]:
        own, made = relations()[name].parents, makers.get(name, [])
        if made and made[0].model:
            return {MODELS + str(step.model) for step in made}
        if name in ("intraday_fits", "bin_forecasts"):
            return {MODELS + model for model in modes.MODELS}
        return nodes_behind(own or (made[0].reads if made else ()))

    found = {ANY_INPUT: (nodes_behind(INPUTS), INPUTS)}
    for name in shown:
        found[name] = parents_of(name) - {name}, tuple(e.name for e in sources([name]) if e.is_table or e.is_bulk)
    for step in steps:
        if step.model:
            found[MODELS + step.model], makers[step.name] = (nodes_behind(step.reads), (step.name,)), [step]
    for model in modes.MODELS:
        reads = {"bin_returns", "daily_components", "diurnal_factors", *GROUPS.get(model, ())}
        found[MODELS + model] = reads, ("bin_forecasts",)

    nodes: dict[str, Node] = {}
    for name in TopologicalSorter({name: sorted(found[name][0]) for name in sorted(found)}).static_order():
        parents, stored = found[name]
        if name == REACHED_BY_ALL or any(ANY_INPUT in nodes[parent].parents for parent in parents):
            parents.add(ANY_INPUT)
        behind = {step.name: step for table in stored for step in makers.get(table, ())}
        nodes[name] = Node(name, tuple(sorted(parents)), stored, tuple(behind.values()))
    return nodes
