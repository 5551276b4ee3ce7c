"""From local clocks to UTC, through each zone's few changes of offset instead of a conversion per row."""

import difflib
import re
import zoneinfo
from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

import duckdb
import numpy as np
from numpy.typing import NDArray

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.table import Table
from volhouse.warehouse.quoting import literals

_SECOND = 1_000_000
_DAY = 86_400  # seconds
_BLOCK = 128  # days whose changes are found and cached together

# HistData documents a fixed EST. Its files follow New York up to 2018, and from 2019 London less five hours.
HISTDATA = "HistData"
_HISTDATA_CHANGED = 1_546_300_800
# A clock that is some hours off a zone's, and changes when it does: America/New_York+7.
_SHIFTED = re.compile(r"(?!Etc/)(\w+/[\w/]+)([+-](?:1?\d))")


@dataclass(frozen=True)
class _Change:
    """A change of a zone's clock. Everything is in microseconds."""

    at: int  # UTC
    before: int  # offsets from UTC
    after: int

    @property
    def start(self) -> int:
        """The local time up to which only the old offset applies."""
        return self.at + min(self.before, self.after)

    @property
    def end(self) -> int:
        """The local time from which only the new offset applies."""
        return self.at + max(self.before, self.after)

    @property
    def covers(self) -> str:
        """SQL for the local times that the change skips or repeats."""
        return f"stamp between {self.start} and {self.end - 1}"


def check_zone(name: str) -> None:
    try:
        _offset(name, 0)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        known = {zone.lower(): zone for zone in sorted(zoneinfo.available_timezones())}
        known |= {key.rpartition("/")[2]: zone for key, zone in known.items() if key.count("/") == 1} | known
        close = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8)
        hint = f"Did you mean {known[close[0]]}?" if close else "Give a name such as America/New_York or UTC."
        raise VolhouseError(f"--tz {name!r} is not a time zone. {hint}") from None


def to_utc(
    con: duckdb.DuckDBPyConnection, table: Table, rows: str, zones: dict[str, str], first: int, last: int
) -> tuple[str, list[str]]:
    """A query for `rows` with one more column, `utc`, and notes for the summary.

    `rows` has `line`, `symbol` and a local `stamp` between `first` and `last`; `zones` is by symbol.
    """
    members: dict[str, list[str]] = {}
    for symbol, zone in zones.items():
        members.setdefault(zone, []).append(symbol)
    offsets, second_passes, notes = [], [], []
    for zone, symbols in members.items():
        in_zone = f"symbol in ({literals(symbols)})" if len(members) > 1 else "true"
        initial, changes = _changes_between(zone, first, last)
        offsets.append(f"when {in_zone} then {_offset_sql(initial, changes)}")
        for change, count, line, stamp in _affected(con, f"{rows} where {in_zone}", changes):
            local = datetime(1970, 1, 1) + timedelta(microseconds=stamp)
            if change.after > change.before:
                raise table.error(
                    f"the time {local} does not exist in {zone}, whose clocks skipped it. "
                    "Give the zone that the stamps are really in with --tz, for example --tz UTC.",
                    line,
                )
            query = _second_pass(f"{rows} where {in_zone}", change)
            [(later,)] = con.execute(f"select count(*) from ({query})").fetchall()
            second_passes.append(query)
            notes.append(
                f"The clocks of {zone} went back on {local:%Y-%m-%d}, and {count:,} stamps fall in the "
                + (
                    f"repeated time. By the order of the rows, {later:,} belong to its second pass."
                    if later
                    else "repeated time. The rows' order shows no second pass, so all went in the first."
                )
            )
    utc = f"stamp - case {' '.join(offsets)} end"
    if not second_passes:
        return f"select *, {utc} as utc from {rows}", notes
    con.execute(f"create or replace temp table staged_shifts as {' union all '.join(second_passes)}")
    return (
        f"select *, {utc} + coalesce(shift, 0) as utc from {rows} left join staged_shifts using (line)",
        notes,
    )


def plainly_in_utc(stamps: NDArray[np.int64], zone: str) -> NDArray[np.int64] | None:
    """Local stamps in UTC, or None if a change of the clocks skips or repeats any of them."""
    initial, changes = _changes_between(zone, int(stamps.min()), int(stamps.max()))
    if any(((stamps >= each.start) & (stamps < each.end)).any() for each in changes):
        return None
    offsets = np.array([initial, *(each.after for each in changes)])
    return np.asarray(stamps - offsets[np.searchsorted([each.end for each in changes], stamps, "right")])


def _offset(zone: str, second: int) -> int:
    if zone == HISTDATA:
        is_new = second >= _HISTDATA_CHANGED
        return _offset("Europe/London", second) - 5 * 3600 * _SECOND if is_new else _offset("America/New_York", second)
    if shifted := _SHIFTED.fullmatch(zone):
        return _offset(shifted[1], second) + int(shifted[2]) * 3600 * _SECOND
    offset = datetime.fromtimestamp(second, zoneinfo.ZoneInfo(zone)).utcoffset() or timedelta()
    return offset // timedelta(microseconds=1)


@cache
def _changes_in(zone: str, block: int) -> list[_Change]:
    changes = []
    for start in range(block * _BLOCK * _DAY, (block + 1) * _BLOCK * _DAY, _DAY):
        before, after = _offset(zone, start), _offset(zone, start + _DAY)
        if before != after:
            seconds = bisect_left(range(start, start + _DAY), True, key=lambda s: _offset(zone, s) == after)
            changes.append(_Change((start + seconds) * _SECOND, before, after))
    return changes


def _changes_between(zone: str, first: int, last: int) -> tuple[int, list[_Change]]:
    """The offset before two local times, and the changes that can touch what lies between them."""
    start, end = first // _SECOND - 2 * _DAY, last // _SECOND + 2 * _DAY
    blocks = range(start // (_BLOCK * _DAY), end // (_BLOCK * _DAY) + 1)
    changes = [c for block in blocks for c in _changes_in(zone, block) if start < c.at // _SECOND <= end]
    return _offset(zone, start), changes


def _search(changes: list[_Change], leaves: list[str]) -> str:
    """SQL for a binary search: leaf i holds from the end of change i - 1 to the end of change i."""
    if not changes:
        return leaves[0]
    middle = len(changes) // 2
    earlier = _search(changes[:middle], leaves[: middle + 1])
    later = _search(changes[middle + 1 :], leaves[middle + 1 :])
    return f"if(stamp < {changes[middle].end}, {earlier}, {later})"


def _offset_sql(initial: int, changes: list[_Change]) -> str:
    return _search(changes, [f"{offset}::bigint" for offset in (initial, *(c.after for c in changes))])


def _affected(con: duckdb.DuckDBPyConnection, rows: str, changes: list[_Change]) -> list[tuple[_Change, int, int, int]]:
    """Each change that skips or repeats some stamps, with their count and the first one's line and stamp."""
    if not changes:
        return []
    index = _search(changes, [*(f"if({c.covers}, {i}, null)" for i, c in enumerate(changes)), "null"])
    found = con.execute(
        f"select change, count(*), min(line), arg_min(stamp, line) "
        f"from (select line, stamp, {index} as change from {rows}) "
        "where change is not null group by change order by change"
    ).fetchall()
    return [(changes[i], count, line, stamp) for i, count, line, stamp in found]


def _second_pass(rows: str, change: _Change) -> str:
    """A query for the lines that come after the clock went back, with the shift that they need.

    In a symbol's rows, oldest or newest first, the second pass starts at the one step back in time. Hourly
    bars step by zero. Rows that step back more than once are in no order that tells, and stay in the first.
    """
    return f"""(
        with directions as (
            select symbol, if(arg_min(stamp, line) > arg_max(stamp, line) + {change.before - change.after},
                              -1, 1) as direction
            from {rows} group by symbol
        ), steps as (
            select symbol, line, line * direction as place,
                stamp - lag(stamp) over (partition by symbol order by line * direction) as step,
                count(*) over (partition by symbol) = 2 as is_pair
            from (from {rows} and {change.covers}) join directions using (symbol)
        ), turns as (
            select symbol, min(place) as turn from steps
            where step < 0 or (step = 0 and is_pair) group by symbol having count(*) = 1
        )
        select line, {change.before - change.after} as shift
        from steps join turns using (symbol) where place >= turn
    )"""
