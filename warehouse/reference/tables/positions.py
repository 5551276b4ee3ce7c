"""A table of positions, as `volhouse risk` and `volhouse baskets` take it."""

import math
import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest.readers import File
from volhouse.warehouse.reference import currencies
from volhouse.warehouse.reference.tables import small_tables
from volhouse.warehouse.reference.tables.amounts import amount, decimal_marks
from volhouse.warehouse.reference.tables.position_columns import NAMES, SIDES, VAGUE, Heading, headings
from volhouse.warehouse.reference.tables.small_tables import refuse
from volhouse.warehouse.wording import listed

SIZES = ["weight", "value", "shares"]
TERMS = ["multiplier", "currency", "value_currency", "book_currency", "sector"]
LARGEST_WEIGHT, LARGEST_GROSS = 10, 50  # beyond either, bare numbers are no fractions of a portfolio
_TOTAL = r"(?i)((.* |sub-?|grand)?totals?|sum|total (\(.*\)|long|short|net|gross|portfolio|(market )?value)s?):?"
_CASH = r"(?i)\$?([a-z]{3}[ _-])?cash([ _:(&-].*)?"
_BLANK = ("-", "--", "n/a", "N/A")
_NO_SIZE = re.compile(r"price|market_cap|(^|_)(id|date|rank|year|cik|cusip|code)$|^index$")


def read(
    source: Path | pd.DataFrame,
    currency: str | None,
    usual_currency: str,
    stored: Collection[str],
    name: str | None = None,
    keeps: bool = False,
) -> tuple[pd.DataFrame, list[str]]:
    """One row for each basket and symbol, with the columns of `baskets`; and what the user should know of the reading.

    `currency` is the one that was asked for. A `stored` symbol is never taken for cash or a total. For a caller
    that `keeps` baskets, `weight` goes before the other sizes, and a table with no size has equal weights.
    """
    notes: list[str] = []
    asked = None if currency is None else currencies.of_book(currency)
    with small_tables.reading(source, {}, True, "basket" if keeps else "position", NAMES["symbol"]) as given:
        found = headings(given)
        sizes = _size_columns(given, found, keeps, notes)
        table = pd.DataFrame({role: given[found[role].column] if role in found else pd.NA for role in NAMES})
        table = table.astype("string")
        numeric = [*SIZES, "multiplier"]
        table[numeric] = table[numeric].mask(table[numeric].isin(_BLANK))
        table[[each for each in SIZES if each not in sizes]] = pd.NA
        table = table.astype("string")
        if name is None and keeps and "basket" not in found and not isinstance(source, Path):
            raise VolhouseError("it needs a column `basket`, or a name.")
        if name is not None or "basket" not in found:
            table["basket"] = name or (File(source).name.stem if isinstance(source, Path) else "book")
        table = _without_totals(table, given, stored, notes)
        if table.empty:
            raise VolhouseError("it has no rows.")
        refuse(table, "basket", table["basket"].isna(), "is missing")
        _read_currencies(table, found.get("value"), asked or usual_currency)
        is_cash = _cash(table, stored, notes)
        numbers = _numbers(table, found, _decimal_mark(table, given))
        is_money = table[["value", "shares"]].notna().any(axis=1).groupby(table["basket"]).transform("any")
        for size in [each for each in sizes if each != "weight"][:1]:
            is_empty = is_money & ~is_cash & numbers[["value", "shares"]].isna().all(axis=1)
            refuse(table, size, is_empty, "is missing")
        if sizes and (not keeps or "weight" not in sizes):
            refuse(table, sizes[0], ~is_money & table["weight"].isna() & ~is_cash, "is missing or not a number")
        numbers["weight"] = _weights(table[~is_money], found.get("weight"), notes)
        table = table.assign(**_signed(table, numbers))[~is_cash]
        # Weights that share one currency need no conversion, unless another was asked for.
        is_mixed = table["currency"].fillna(table["book_currency"]).groupby(table["basket"]).transform("nunique") > 1
        table["book_currency"] = table["book_currency"].where(is_money | is_mixed | bool(asked))
        if asked and "book_currency" in found:
            table = table.assign(currency=table["currency"].fillna(table["book_currency"]), book_currency=asked)
        if asked not in (None, usual_currency) and table[["currency", "value_currency"]].isna().all(axis=None):
            notes.append(f"There is no column `currency`, so nothing was converted: all is taken to be in {asked}.")
        return _merged(table, notes), notes


def _size_columns(given: pd.DataFrame, found: dict[str, Heading], keeps: bool, notes: list[str]) -> list[str]:
    sizes = [each for each in SIZES if each in found]
    filled = [each for each in sizes if given[found[each].column].notna().any()]
    sizes = filled or sizes
    if "weight" in sizes and len(sizes) > 1 and "book_currency" not in found:  # which an export of `baskets` has
        used, unused = (sizes[:1], sizes[1:]) if keeps else (sizes[1:], sizes[:1])
        kept, left = (" and ".join(f"`{found[each].column}`" for each in names) for names in (used, unused))
        notes.append(f"The positions are taken from {kept}, not from {left}. To change that, remove {kept}.")
        sizes = used
    notes += [
        f"The column `{found[each].column}` was read as `{each}`. If that is wrong, rename it."
        for each in sizes
        if found[each].column in VAGUE
    ]
    if not filled:
        others = [each for each in given.columns if each not in {heading.column for heading in found.values()}]
        numeric = [each for each in others if not _NO_SIZE.search(each) and given[each].dropna().map(_is_number).any()]
        if numeric or not keeps:
            hint = f" If `{numeric[0]}` holds one of them, rename it. If not, remove it." if numeric else ""
            raise VolhouseError(f"it needs numbers in a column `value`, `shares` or `weight`.{hint}")
        if others:
            notes.append(f"There is no column `weight`, so the weights are equal. Not used: {', '.join(others)}.")
    return sizes if filled else []


def _is_number(text: str) -> bool:
    return any(not math.isnan(amount(text.removesuffix("%"), mark)) for mark in ".,")


def _without_totals(
    table: pd.DataFrame, given: pd.DataFrame, stored: Collection[str], notes: list[str]
) -> pd.DataFrame:
    """A row with no symbol may be named in another cell."""
    table, nameless = table.copy(), given[table["symbol"].isna()]
    for row, cells in nameless.iterrows():
        labels = [cell for cell in cells.dropna() if re.fullmatch(_TOTAL, cell) or re.fullmatch(_CASH, cell)]
        table.loc[table.index == row, "symbol"] = labels[0] if labels else None
    refuse(table, "symbol", table["symbol"].isna(), "is missing")
    is_total = table["symbol"].str.fullmatch(_TOTAL) & ~table["symbol"].isin(stored)
    if is_total.any():
        rows = [f"{symbol!r} (data row {int(str(row)) + 1})" for row, symbol in table["symbol"][is_total].items()]
        notes.append(f"Left out as a total: {listed(rows)}.")
    return table[~is_total].copy()


def _read_currencies(table: pd.DataFrame, value: Heading | None, currency: str) -> None:
    for column in ("currency", "value_currency", "book_currency"):
        codes = table[column].map(currencies.code, na_action="ignore").astype("string")
        refuse(table, column, codes.isna() & table[column].notna(), "is not a code such as USD, EUR or GBp")
        table[column] = codes
    table["book_currency"] = table["book_currency"].fillna(currency)
    units = (
        table["value"].str.extract("([$€£¥])")[0].fillna(value.unit if value else "").where(table["value"].notna(), "")
    )
    meant = [_meant(*each) for each in zip(units, table["currency"].fillna(""), table["book_currency"], strict=True)]
    table["value_currency"] = table["value_currency"].fillna(pd.Series(meant, table.index, "string"))


def _meant(unit: str, own: str, book: str) -> str | None:
    """A sign that several currencies share is the position's own or the book's, if it can be."""
    shared = {"$": ("USD", "AUD", "CAD", "HKD", "MXN", "NZD", "SGD", "TWD"), "¥": ("JPY", "CNY", "CNH")}.get(unit)
    return next(each for each in (own, book, shared[0]) if each in shared) if shared else currencies.code(unit)


def _cash(table: pd.DataFrame, stored: Collection[str], notes: list[str]) -> "pd.Series[bool]":
    symbols = table["symbol"]
    is_named_so = symbols.str.fullmatch(_CASH) | symbols.str.fullmatch(currencies.TRADED.pattern) & (
        (symbols == table["currency"].fillna(table["book_currency"])) | table["shares"].isna() & table["value"].notna()
    )
    is_cash = (is_named_so & ~symbols.isin(stored)).astype(bool)
    notes += [f"{each} was taken to be the stored symbol, and not cash." for each in symbols[is_named_so & ~is_cash]]
    if not is_cash.any():
        return is_cash
    held = symbols.str.upper().str.extract(rf"(?:^|[^A-Z])({currencies.TRADED.pattern})(?:$|[^A-Z])")[0]
    held = held.fillna(table["currency"]).fillna(table["value_currency"]).fillna(table["book_currency"])
    complaint = "is cash in a foreign currency. Write it as `shares` of a stored exchange rate, such as EURUSD"
    refuse(table, "symbol", is_cash & (held != table["book_currency"]), complaint)
    if is_cash.all():
        raise VolhouseError("it holds only cash.")
    notes.append(f"Left out as cash, which has no risk: {listed(list(symbols[is_cash].unique()))}.")
    return is_cash


def _decimal_mark(table: pd.DataFrame, given: pd.DataFrame) -> str:
    """Where no cell proves it, a point, unless the file's separator suggests a country that may use a comma."""
    own = [cell for each in ("value", "shares", "multiplier") for cell in table[each].dropna()]
    if not any("." in cell or "," in cell for cell in own):
        return "."
    proven = decimal_marks(own) or decimal_marks(cell for each in given.columns for cell in given[each].dropna())
    if len(proven) == 1:
        return proven.pop()
    doubtful = {";": "[.,]", "\t": "[.]", "|": "[.]"}.get(given.attrs.get("separator", ","))
    if doubtful and not proven:
        for column in ("value", "shares", "multiplier"):
            is_doubtful = table[column].str.fullmatch(rf"[^$£\d]*[1-9]\d{{0,2}}{doubtful}\d{{3}}[^$£\d]*", na=False)
            refuse(table, column, is_doubtful, "can be read in two ways. Save it without thousands marks")
    return "."


def _numbers(table: pd.DataFrame, found: dict[str, Heading], mark: str) -> pd.DataFrame:
    numbers = pd.DataFrame(index=table.index)
    for column in ("value", "shares", "multiplier"):
        scale = found[column].scale if column in found else 1
        numbers[column] = scale * table[column].map(lambda text: amount(text, mark), na_action="ignore").astype(float)
        refuse(table, column, numbers[column].isna() & table[column].notna(), f"is not a number such as -1200{mark}50")
    refuse(table, "multiplier", numbers["multiplier"] <= 0, "must be above zero")
    return numbers


def _weights(table: pd.DataFrame, heading: Heading | None, notes: list[str]) -> "pd.Series[float]":
    if table.empty:
        return pd.Series(dtype=float)
    written, baskets = table["weight"], table["basket"]
    plain = written.str.replace("−", "-").str.replace(r"^\((.*)\)$|^([^-]*)-$", r"-\1\2", regex=True)
    weights = plain.str.removesuffix("%").str.strip().map(small_tables.number).astype(float)
    is_percent = plain.str.endswith("%", na=False) | bool(heading and heading.unit == "%")
    weights = weights.mask(is_percent, weights / 100)
    net, gross = (each.groupby(baskets).transform("sum") for each in (weights, weights.abs()))
    is_bare = ~is_percent.groupby(baskets).transform("any")
    is_hundred = is_bare & (net.between(99, 101) | gross.between(99, 101)) & (gross < 500)
    if is_hundred.any():
        notes.append("The weights sum to about 100, so they were read as percentages.")
    weights = weights.mask(is_hundred, weights / 100)
    is_large = ~is_percent & ~is_hundred & ((weights.abs() > LARGEST_WEIGHT) | (gross > LARGEST_GROSS))
    has_unit = bool(heading and (heading.unit not in ("", "%") or heading.scale != 1))
    is_money = has_unit | (weights.isna() & ~is_percent & written.fillna("").map(_is_number).astype(bool))
    fix = "Name the column `value` if it holds money, or `shares` if it holds shares. Write a percentage as 25%"
    refuse(table, "weight", is_large | is_money, f"is no fraction of a portfolio. {fix}")
    is_equal = written.isna().groupby(baskets).transform("all")
    refuse(table, "weight", weights.isna() & ~is_equal, "is not a number such as 0.25 or 25%")
    refuse(table, "symbol", is_equal & table.duplicated(["basket", "symbol"]), "is in its basket twice")
    if (largest := weights.abs().groupby(baskets).sum().max()) > 4:
        notes.append(f"The weights' sizes sum to {largest:.0%}. If they are percentages, write each with a % sign.")
    return weights.mask(is_equal, 1 / table.groupby("basket")["symbol"].transform("size"))


def _signed(table: pd.DataFrame, numbers: pd.DataFrame) -> dict[str, "pd.Series[float]"]:
    """Brokers mark a short position by its side, by the sign of its shares, or by both."""
    side = table["side"].str.lower().map(SIDES).astype(float)
    refuse(table, "side", side.isna() & table["side"].notna(), "is neither long nor short")
    is_negative = (numbers[SIZES] < 0).any(axis=1)
    refuse(table, "side", (side > 0) & is_negative, "contradicts the position's minus sign")
    sign = 1 - 2 * (is_negative | (side < 0))
    return {"multiplier": numbers["multiplier"], **{each: sign * numbers[each].abs() for each in SIZES}}


def _merged(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The lots of a symbol become one row."""
    keys = ["basket", "symbol"]
    merged = table[[*keys, *SIZES, *TERMS]].reset_index(drop=True)
    if (is_repeat := table.duplicated(keys)).any():
        kinds = table[[*keys, "currency", "value_currency"]]
        kinds = kinds.assign(multiplier=table["multiplier"].fillna(1), has_shares=table["shares"].notna())
        complaint = "has lots with different units, currencies or multipliers"
        refuse(table, "symbol", is_repeat & ~kinds.duplicated(), complaint)
        notes.append(f"Several rows were added up for {listed(list(table['symbol'][is_repeat].unique()))}.")
        lots = table.groupby(keys, sort=False)
        sums = lots[SIZES].sum().where(lots[SIZES].count().eq(lots.size(), axis=0))
        merged = pd.concat([sums, lots[TERMS].first()], axis=1).reset_index()
    sizes = merged["shares"].fillna(merged["value"]).fillna(merged["weight"])
    for basket, is_empty in (sizes == 0).groupby(merged["basket"]).all().items():
        if is_empty:
            raise VolhouseError(
                f"{basket!r} has only {'positions' if merged['weight'].isna().all() else 'weights'} of zero."
            )
    return merged
