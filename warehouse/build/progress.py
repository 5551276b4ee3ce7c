"""How far a run has come, and how long it will take. It is learned from the rows that the steps yield.

A step's work is counted in rows of input: ticks and bars if it reads those, and otherwise sessions. Its speed is that
of its earlier runs, or a guess, until it has shown its own.
"""

import datetime as dt
import logging
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

from volhouse.sql import query
from volhouse.warehouse.build.catalog import relations
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Fault, Rows, Step, upstream
from volhouse.warehouse.storage.store import Store

log = logging.getLogger(__name__)

PER_TICK, PER_SQL_ROW, PER_PYTHON_ROW = 1e-7, 3e-6, 2.5e-5  # the guesses, in seconds of one thread
SET_UP = 100  # so many rows cost as much as taking up a symbol
WORTH_TIMING = 0.5  # seconds; a quicker step shows only its fixed cost
TRUSTED = 0.2  # the share of a step from which its speed so far counts alone


class Progress:
    """Of steps that are taken in this order. It logs `progress`: the seconds spent, and those expected in all."""

    def __init__(
        self, store: Store, steps: Sequence[Step], symbols: Collection[str] | None, left_out: Collection[str]
    ) -> None:
        self._store, self._steps, self._symbols, self._left_out = store, steps, symbols, left_out

    def following(self, step: Step, scope: Scope, text: str, parts: Iterable[Rows | Fault]) -> Iterator[Rows | Fault]:
        """The parts that a step yields for a scope, each reported as it passes."""
        start, waiting = time.monotonic(), self._rows(step, scope)
        rows, done = sum(waiting.values()), 0.0
        expected = self._seconds(step, rows)
        after = self._steps[self._steps.index(step) + 1 :]
        later = sum(self._plan[each.name] for each in after if each.name not in self._left_out)

        def report() -> None:
            now, share = time.monotonic(), done / rows if rows else 0
            trust = min(share / TRUSTED, 1)
            whole = (1 - trust) * expected + (trust * (now - start) / share if share else 0)
            spent = max(now - self._start, 0)
            log.debug(text, extra={"transient": True, "progress": (spent, spent + max(1 - share, 0) * whole + later)})

        report()
        for part in parts:
            done += sum(waiting.pop(symbol, 0) for symbol in _symbols_of(part))
            report()
            yield part
        if (seconds := time.monotonic() - start) >= WORTH_TIMING:
            self._store.con.execute(query("add_timing"), {"step": step.name, "rows": rows, "seconds": seconds})

    @cached_property
    def _start(self) -> float:
        """When the first report was made."""
        return time.monotonic()

    @cached_property
    def _plan(self) -> dict[str, float]:
        """Each step's seconds, if it computes what is stale of it and of the steps before it."""
        scopes = {step.name: dict[str, dt.date]() for step in self._steps}
        for name, symbol, since in self._store.rows(
            "select result, symbol, min(since) from internal.stale group by all"
        ):
            if name in scopes and (self._symbols is None or symbol in self._symbols):
                scopes[name][symbol] = since
        above = upstream(self._steps)
        for name, scope in scopes.items():
            for earlier in (scopes[each] for each in above[name] if scopes[each] != scope):
                scope |= {symbol: min(since, scope.get(symbol, since)) for symbol, since in earlier.items()}
        return {
            step.name: self._seconds(step, sum(self._rows(step, scopes[step.name]).values())) for step in self._steps
        }

    @cached_property
    def _spans(self) -> dict[str, tuple[int, int, float]]:
        """Each symbol's last day, its number of days, and its ticks and bars in a day."""
        rows = self._store.rows(query("loaded_spans"))
        return {symbol: (last.toordinal(), days, per_day) for symbol, last, days, per_day in rows}

    @cached_property
    def _timings(self) -> dict[str, tuple[float, float]]:
        timed = "select name, timed_rows, timed_seconds from internal.results where timed_rows > 0"
        return {name: (rows, seconds) for name, rows, seconds in self._store.rows(timed)}

    def _rows(self, step: Step, scope: Scope) -> dict[str, float]:
        rows, reads_ticks = {}, _reads_ticks(step)
        for symbol in scope.keys() & self._spans.keys():
            last, days, per_day = self._spans[symbol]
            days = min(days, max(last - scope[symbol].toordinal() + 1, 0))
            rows[symbol] = SET_UP + days * (per_day if reads_ticks else 252 / 365)
        return rows

    def _seconds(self, step: Step, rows: float) -> float:
        """A timing holds for as many rows as were timed, since that of a few may be mostly compilation."""
        is_sql = step.name in relations() and relations()[step.name].is_computed
        guess = PER_TICK if _reads_ticks(step) else PER_SQL_ROW if is_sql else PER_PYTHON_ROW
        timed, seconds = self._timings.get(step.name, (0, 0))
        return seconds * rows / timed if rows < timed else seconds + (rows - timed) * guess / self._store.threads


def _reads_ticks(step: Step) -> bool:
    return any(relations()[name].is_bulk for name in step.sources)


def _symbols_of(part: Rows | Fault) -> list[str]:
    if isinstance(part, Fault):
        return [part.symbol]
    named = [rows["symbol"] for rows in part.values() if len(rows) and "symbol" in rows.column_names]
    return list(min(named, key=len).unique().to_pylist()) if named else []
