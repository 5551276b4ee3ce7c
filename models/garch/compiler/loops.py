"""Writes the loops that work out series from their formulas.

Each series is a row of one scratch array, with zeros before its first session. Only what is truly recursive runs one
session at a time. All else is taken out of the recursion and runs in vector lanes.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from graphlib import TopologicalSorter
from typing import Any

from numba.core import cgutils

from volhouse.models.garch.compiler.expressions import Expr, Weights, leaves
from volhouse.models.garch.compiler.instructions import DOUBLE, WHOLE, Instructions
from volhouse.models.numerics.lanes import WIDTH

BLOCK = 8 * WIDTH  # sessions that a filter takes at a time. Rows need this much room on each side
_COSTLY = ("exp", "log", "inverse", "inverse_root", "filter")

Formulas = Mapping[Hashable, Expr]


def rows_read(x: Expr, lag: int | None = None) -> list[Hashable]:
    """The rows that it reads, at any lag or at this one."""
    cells = [each.data[0] for each in leaves(x) if each.op in ("cell", "weight") and lag in (None, each.data[1])]
    return cells + [each.data[1] for each in leaves(x) if each.op == "filter" and lag is None]


class Loops:
    def __init__(self, builder: Any, scratch: Any, stride: Any, sessions: Any, reach: int) -> None:
        self.builder, self.scratch, self.stride, self.sessions = builder, scratch, stride, sessions
        self.reach = WHOLE(reach)  # the lags of a filter
        self.scalar, self.vector = Instructions(builder, 1), Instructions(builder, WIDTH)
        self.rows: dict[Hashable, int] = {}
        self.steady: dict[Expr, Any] = {}  # the values that are the same in every session
        self.kept: set[Expr] = set()  # formulas that an earlier loop left in rows of their own

    def row(self, key: Hashable) -> Any:
        number = self.rows.setdefault(key, len(self.rows))
        return self.builder.gep(self.scratch, [self.builder.mul(self.stride, WHOLE(number))])

    def fill(self, formulas: Formulas, length: Any, backward: bool = False) -> None:
        """Work out these rows, which may read each other. Backward, their lags are negative."""
        waiting = dict(formulas)
        while ready := {key: x for key, x in waiting.items() if waiting.keys().isdisjoint(rows_read(x))}:
            self._in_lanes(ready, length)
            waiting = {key: x for key, x in waiting.items() if key not in ready}
        if waiting:
            self._in_turn(waiting, length, backward)

    def sums(self, formulas: Iterable[Expr], length: Any, rows: Formulas) -> list[Any]:
        """The sum of each formula over the sessions. The same loop fills `rows`."""
        vector, totals = self.vector, [(x, self._variable(self.vector)) for x in formulas]
        self._prepare([*(x for x, _ in totals), *rows.values()], length)
        with self._range(length, WIDTH) as t:
            value, time = self._values(vector, t, {}, keep=False), self._time(vector, t)
            end = vector.spread(self.builder.sitofp(length, DOUBLE))
            for key, x in rows.items():
                vector.store(self.row(key), t, value(x))
            for x, total in totals:
                self._accumulate(total, vector.if_below(time, end, value(x), vector.number(0.0)))
        return [vector.across(self.builder.load(total)) for _, total in totals]

    def clear_from(self, key: Hashable, first: Any) -> None:
        for at in range(0, BLOCK, WIDTH):
            self.vector.store(self.row(key), self.builder.add(first, WHOLE(at)), self.vector.number(0.0))

    def _in_lanes(self, formulas: Formulas, length: Any) -> None:
        self._prepare(formulas.values(), length)
        with self._range(length, WIDTH) as t:
            value = self._values(self.vector, t, {}, keep=True)
            for key, x in formulas.items():
                self.vector.store(self.row(key), t, value(x))

    def _in_turn(self, formulas: Formulas, length: Any, backward: bool) -> None:
        builder, scalar = self.builder, self.scalar
        outside = self._parts(formulas.values(), lambda x: formulas.keys().isdisjoint(rows_read(x)))
        self._in_lanes({x: x for x in outside if x.varies and x.args and x not in self.kept}, length)
        self.kept.update(x for x in outside if x.varies and x.args)
        self._prepare(outside, length)
        # The session before stays in a register, since the way through memory would lengthen the recursion.
        lagged = [x for each in formulas.values() for x in leaves(each) if x.op in ("cell", "weight")]
        last = {x: self._variable(scalar) for x in lagged if x.data[0] in formulas and abs(x.data[1]) == 1}
        needs = {key: [row for row in rows_read(x, 0) if row in formulas] for key, x in formulas.items()}
        with self._range(length, 1) as count:
            t = builder.sub(builder.sub(length, WHOLE(1)), count) if backward else count
            now: dict[Hashable, Any] = {}
            value = self._values(scalar, t, {x: builder.load(slot) for x, slot in last.items()}, True, now)
            for key in TopologicalSorter(needs).static_order():
                now[key] = value(formulas[key])
            for key, result in now.items():
                scalar.store(self.row(key), t, result)
            for x, slot in last.items():
                builder.store(now[x.data[0]], slot)

    def _parts(self, formulas: Iterable[Expr], is_wanted: Callable[[Expr], bool]) -> list[Expr]:
        """The largest parts of the formulas that are wanted."""
        seen: dict[Expr, bool] = {}
        waiting = list(formulas)
        while waiting:
            if (x := waiting.pop()) not in seen:
                seen[x] = is_wanted(x)
                waiting += [] if seen[x] or x in self.kept else x.args
        return [x for x, wanted in seen.items() if wanted]

    def _prepare(self, formulas: Iterable[Expr], length: Any) -> None:
        """What comes before a loop: the values that never change in it, and the filters."""
        for x in self._parts(formulas, lambda x: not x.varies or x.op == "filter"):
            if not x.varies:
                self._steady(x)
            elif x not in self.kept:
                self._filter_all(x, length)

    def _steady(self, x: Expr) -> Any:
        if x not in self.steady:
            args = [self._steady(each) for each in x.args]
            if x.op in ("exp", "log"):
                self.steady[x] = self.scalar.call(x.op, *args)
            else:
                self.steady[x] = DOUBLE(x.data) if x.op == "number" else getattr(self.scalar, x.op)(*args)
        return self.steady[x]

    def _values(
        self, code: Instructions, t: Any, known: dict[Expr, Any], keep: bool, now: Mapping[Hashable, Any] = {}
    ) -> Callable[[Expr], Any]:
        """A function that writes the instructions for a formula in session t, each part of it once."""

        def work_out(x: Expr) -> Any:
            if not x.varies:
                return code.spread(self.steady[x])
            if x in self.kept:
                return code.load(self.row(x), t)
            if x.op == "time":
                return self._time(code, self.builder.sub(t, WHOLE(x.data)))
            if x.op in ("cell", "weight"):
                key, lag = x.data
                return now[key] if key in now and not lag else code.load(self.row(key), self.builder.sub(t, WHOLE(lag)))
            result = self._filter_one(x, t) if x.op == "filter" else getattr(code, x.op)(*map(value, x.args))
            if keep and x.op in _COSTLY:
                code.store(self.row(x), t, result)
                self.kept.add(x)
            return result

        def value(x: Expr) -> Any:
            if x not in known:
                known[x] = work_out(x)
            return known[x]

        return value

    def _filter_all(self, x: Expr, length: Any) -> None:
        """Σ w(i) row(t − direction × i), for a block of sessions at a time, which share each weight.

        With a state for w, it is that state's overlap with the row at each lag.
        """
        builder, vector, (weights, key, direction) = self.builder, self.vector, x.data
        with self._range(length, BLOCK) as t:
            totals = {at: self._variable(vector) for at in range(0, BLOCK, WIDTH)}
            lags = builder.add(t, WHOLE(BLOCK - 1)) if direction > 0 else builder.sub(self.sessions, t)
            with self._range(self.within_reach(lags) if isinstance(weights, Weights) else lags, 1) as i:
                weight = vector.spread(self.scalar.load(self.row(weights), i))
                source = builder.gep(self.row(key), [builder.sub(t, builder.mul(i, WHOLE(direction)))])
                for at, total in totals.items():
                    self._accumulate(total, vector.multiply(weight, vector.load(source, WHOLE(at - direction))))
            for at, total in totals.items():
                vector.store(self.row(x), builder.add(t, WHOLE(at)), builder.load(total))
        self.kept.add(x)

    def _filter_one(self, x: Expr, t: Any) -> Any:
        """The same for one session, when the filter is part of a recursion."""
        builder, vector, (weights, key, direction) = self.builder, self.vector, x.data
        totals = [self._variable(vector) for _ in range(4)]
        lags = t if direction > 0 else builder.sub(self.sessions, t)
        with self._range(self.within_reach(lags), len(totals) * WIDTH) as first:
            for number, total in enumerate(totals):
                i = builder.add(first, WHOLE(number * WIDTH))
                if direction > 0:
                    values = vector.load(self.row(key), builder.sub(builder.sub(t, i), WHOLE(WIDTH)))
                    values = vector.shuffle(values, range(WIDTH)[::-1])
                else:
                    values = vector.load(self.row(key), builder.add(builder.add(t, i), WHOLE(1)))
                self._accumulate(total, vector.multiply(vector.load(self.row(weights), i), values))
        a, b, c, d = (builder.load(total) for total in totals)
        return vector.across(vector.add(vector.add(a, b), vector.add(c, d)))

    def within_reach(self, lags: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed("<", lags, self.reach), lags, self.reach)

    def _time(self, code: Instructions, t: Any) -> Any:
        time = self.builder.sitofp(t, DOUBLE)
        return time if code.width == 1 else code.add(code.spread(time), code.kind()([*map(float, range(WIDTH))]))

    def _variable(self, code: Instructions) -> Any:
        slot = cgutils.alloca_once(self.builder, code.kind())
        self.builder.store(code.number(0.0), slot)
        return slot

    def _accumulate(self, slot: Any, value: Any) -> None:
        self.builder.store(self.vector.add(self.builder.load(slot), value), slot)

    @contextmanager
    def _range(self, stop: Any, step: int) -> Iterator[Any]:
        with cgutils.for_range_slice(self.builder, WHOLE(0), stop, WHOLE(step)) as (index, _):
            yield index
