"""Amounts as brokers and spreadsheets write them: $1,200, (1,200), 1.200,50 € or 1.5m."""

import math
import re
from collections.abc import Iterable

_WRITTEN = re.compile(r"([-+(]?)(\d[\d.,]*(?:e[-+]?\d+)?|\.\d+)(k|mm?|bn)?([-)]?)", re.IGNORECASE)
_DECORATION = re.compile(r"[$€£¥\s'’]")
_MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "bn": 1e9}
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group}]\d\d)*([{group}]\d{{3}})+)([{mark}]\d*)?(e[-+]?\d+)?", re.I)
    for mark, group in (".,", ",.")
}


def amount(text: str, mark: str = ".") -> float:
    """With this decimal mark. NaN if it is no number."""
    found = _WRITTEN.fullmatch(_DECORATION.sub("", text).replace("−", "-"))
    if not found:
        return math.nan
    before, digits, multiple, after = found.groups("")
    if before + after not in ("", "+", "-", "()") or not _FORMS[mark].fullmatch(digits):
        return math.nan
    size = float(digits.replace("," if mark == "." else ".", "").replace(",", "."))
    size *= _MULTIPLES.get(multiple.lower(), 1)
    return math.nan if math.isinf(size) else size if before + after in ("", "+") else -size


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be the decimal one. 1,200 and 1.200 prove nothing."""
    proven = set()
    for text in cells:
        possible = [mark for mark in ".," if not math.isnan(amount(text, mark))]
        if len(possible) == 1:
            proven.add(possible[0])
    return proven
