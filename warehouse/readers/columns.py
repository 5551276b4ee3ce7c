"""What each column means, from its name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from volhouse.warehouse.readers.table import Column, Table, listed, shown

# Each role's names as `plain` spells them, the likeliest first.
NAMES = {
    "symbol": "symbol ticker sym symroot tickersymbol symbolid instrument security stock asset pair ric "
    "contract underlying code isin cusip permno instrumentid securityid secid productid name indexlevel",
    "suffix": "symsuffix",
    "stamp": "ts timestamp datetime dt tsevent time timem tradetime transacttime opentime starttime bartime "
    "barstart siptimestamp windowstart localtime timeofday date tradedate day dtyyyymmdd unix unixtime "
    "unixtimestamp epoch epochtime t",
    "price": "price last lastprice tradeprice px lastpx prc p",
    "size": "size qty quantity tradesize lastsize lastqty shares volume vol tradevolume amount sz q v s",
    "exchange": "exchange ex exch venue",
    "condition": "condition conditions cond trscond salecondition",
    "correction": "correction corr trcorr",
    "open": "open openprice o",
    "high": "high highprice h",
    "low": "low lowprice l",
    "close": "close closeprice closelast c adjclose adjustedclose",
    "volume": "volume vol v totalvolume tickvolume tickvol size qty quantity",
}
FIELDS = {
    "trades": {
        "price": "double",
        "size": "double",
        "exchange": "varchar",
        "condition": "varchar",
        "correction": "integer",
    },
    "bars": dict.fromkeys(("open", "high", "low", "close", "volume"), "double"),
}
REQUIRED = ("price", "close")
_QUOTE_NAMES = {"bid", "ask", "bidprice", "askprice"}
_HEADER_NAMES = {*NAMES["price"].split(), *NAMES["close"].split(), *_QUOTE_NAMES}


@dataclass(frozen=True)
class Layout:
    kind: str
    roles: dict[str, Column]  # the stamp is not among them: its columns are chosen by their values too
    notes: tuple[str, ...]


def plain(name: str) -> str:
    """A name without case, punctuation, units or zone: `<Time (UTC)>` and `time_ms` are both `time`."""
    bare = re.sub(r"(?<=\w)\s*[(\[].*[)\]]", "", name.strip().lower())
    words = re.findall(r"[^\W_]+", bare)
    return "".join(word for word in words if word not in ("utc", "gmt", "et", "ms", "us", "ns"))


def is_header(names: Iterable[str]) -> bool:
    return any(plain(name) in _HEADER_NAMES for name in names)


def named(table: Table, role: str) -> list[Column]:
    """The columns whose names suit a role, the likeliest first."""
    names = NAMES[role].split()
    suited = [column for column in table.columns if plain(column.name) in names]
    return sorted(suited, key=lambda column: names.index(plain(column.name)))


def find_layout(table: Table) -> Layout:
    candidates = {role: found for role in NAMES if (found := named(table, role))}
    has_range = "high" in candidates and "low" in candidates
    notes = []
    if "price" in candidates and has_range and "close" not in candidates:
        candidates["close"] = candidates.pop("price")
        notes.append(f"Read {shown(candidates['close'][0].name)} as the close of each bar.")
    if "price" not in candidates and "close" not in candidates:
        raise table.error(_no_price(table))
    kind = "trades" if "price" in candidates and not has_range else "bars"
    if "price" in candidates and "close" in candidates:
        notes.append(f"There is both a price and a close; the rows were read as {kind}.")

    roles = {}
    for role in ("symbol", "suffix", *FIELDS[kind]):
        if role not in candidates:
            continue
        best, *others = candidates[role]
        if others and plain(others[0].name) == plain(best.name):
            raise table.error(
                f"the columns {shown(best.name)} and {shown(others[0].name)} could both be the {role}. "
                "Rename or remove one."
            )
        if others:
            notes.append(f"Took the {role} from {shown(best.name)}, not {listed(c.name for c in others)}.")
        roles[role] = best
    return Layout(kind, roles, tuple(notes))


def _no_price(table: Table) -> str:
    names = [column.name for column in table.columns]
    if _QUOTE_NAMES & set(map(plain, names)):
        return "it holds quotes, and only trades and bars can be loaded. Add the mid as a column named price."
    return f"there is no price among the columns ({listed(names)}). Name it price for trades, or close for bars."
