"""JSON as a CSV file: an array of rows, an array of records, a record on each line, or an object with a table."""

import csv
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import duckdb

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers.columns import is_header
from volhouse.warehouse.ingest.readers.formats.json_documents import rows_of
from volhouse.warehouse.ingest.readers.table import MOST_COLUMNS, shown
from volhouse.warehouse.quoting import path_literal

JSON_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:(?P<array>\[\s*[\[{])|\{\s*"|\[\s*("[^"]*"|[\d.]+)\s*,)')
_NAMING_ROWS = 2000  # the first records, whose keys become the columns
MOST_BYTES = 200_000_000  # of one object, which is held in memory whole
_ADVICE = "Give an array of rows, an array of records, or a record on each line; or save it as CSV."


def unwrapped(path: Path, label: str, target: Path) -> tuple[Path, str]:
    """A record on each line, if the file is one object that holds a table; and where in the object that was."""
    with path.open("rb") as file:
        first, more = file.readline(1 << 20).strip(), file.read(256).strip()
    if first.startswith(b"[") or (first.endswith(b"}") and more.startswith(b"{")):
        return path, ""
    if path.stat().st_size > MOST_BYTES:
        raise VolhouseError(f"{label}: it is one JSON object, past the limit of {MOST_BYTES // 10**6} MB. {_ADVICE}")
    try:
        document = json.loads(path.read_bytes(), object_pairs_hook=_once_each)
        found = rows_of(document) if isinstance(document, dict) else None
    except json.JSONDecodeError:  # it may be several objects; if it is damaged, `as_csv` says where
        return path, ""
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError) as error:
        raise VolhouseError(f"{label}: it cannot be read as a table in JSON ({error}). {_ADVICE}") from error
    if found is None:
        return path, ""
    with target.open("w", encoding="utf-8") as copy:
        copy.writelines(json.dumps(row) + "\n" for row in found[1])
    return target, found[0]


def _once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """pandas cuts keys to the millisecond, and a dict would keep only the last row of each."""
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError(f"the key {shown(Counter(key for key, _ in pairs).most_common(1)[0][0])} is there twice")
    return found


def as_csv(path: Path, label: str, target: Path, *, is_array: bool) -> Path:
    """Each value stays text, and so is checked row by row like any other file's."""
    with duckdb.connect() as con, target.open("w", encoding="utf-8", newline="") as copy:
        form = "array" if is_array else "unstructured"
        scan = (
            f"read_json_objects({path_literal(path)}, format = '{form}', "
            "compression = 'uncompressed', hive_partitioning = false)"
        )
        try:
            first = [json.loads(text) for (text,) in con.execute(f"from {scan} limit {_NAMING_ROWS}").fetchall()]
            names = dict(leaf for record in first for leaf in _leaves(record))
            is_reply = len(first) == 1 and not is_array and isinstance(first[0], dict)
            if (is_reply and not _is_row(first[0], names.values())) or not 0 < len(names) <= MOST_COLUMNS:
                begins = shown(json.dumps(first[0] if first else []))
                raise VolhouseError(f"{label}: it is JSON, but holds no rows; it begins {begins}. {_ADVICE}")
            writer = csv.writer(copy)
            writer.writerows([names.values()] * isinstance(first[0], dict))
            con.execute(f"select json_extract_string(json, ?::varchar[]) from {scan}", [list(names)])
            while rows := con.fetchmany(10_000):
                writer.writerows(values for (values,) in rows)
        except (duckdb.InvalidInputException, ValueError, RecursionError) as error:
            cause = str(error).partition("\n")[0]
            raise VolhouseError(f"{label}: it cannot be read as JSON ({cause}). {_ADVICE}") from error
    return target


def _is_row(record: dict[str, object], names: Iterable[str]) -> bool:
    """Whether a lone object is a row, and not a service's refusal or its reply of no rows."""
    return is_header(names) and [] not in record.values() and not {"status", "error", "message"} & record.keys()


def _leaves(value: object, pointer: str = "", name: str = "", place: str = "") -> Iterator[tuple[str, str]]:
    """Each plain value's JSON pointer and name. The `bid_px` of an array's first item is `bid_px_00`."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, f"{pointer}/{key.replace('~', '~0').replace('/', '~1')}", key, place)
    elif isinstance(value, list):
        for at, item in enumerate(value):
            yield from _leaves(item, f"{pointer}/{at}", name, f"{place}_{at:02}")
    else:
        yield pointer, name + place
