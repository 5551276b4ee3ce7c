"""What the report shows of each stored book: in money, or for a basket of weights in percent."""

import datetime as dt
from dataclasses import dataclass, field

import duckdb

from volhouse.reporting.charts import Chart, line
from volhouse.sql import query
from volhouse.warehouse.answers.status_notes import has_relation
from volhouse.warehouse.storage.database import Row, keep, rows

MOST_PARTS = 20  # positions, or sectors, that are listed by name
LONG_WEEKEND = dt.timedelta(days=4)
LOSSES = ("value_at_risk", "expected_shortfall")
NOT_RUN = "It has not been computed yet. Run `volhouse run`."
TOO_SHORT = "Its positions have too short a history."


@dataclass
class Book:
    name: str
    members: list[str]
    forecast: Row = field(default_factory=dict)  # its row of `shown_books`, if it has one
    notes: list[str] = field(default_factory=list)
    issued: Row | None = None  # the risk that was published for the session before
    risks: dict[tuple[dt.date, int, float], Row] = field(default_factory=dict)  # by origin, horizon and level
    record: dict[dt.date, float] = field(default_factory=dict)  # the value at risk as first issued, by origin
    history: list[Row] = field(default_factory=list)
    backtests: list[Row] = field(default_factory=list)
    positions: list[Row] = field(default_factory=list)
    sectors: list[Row] = field(default_factory=list)

    @property
    def is_money(self) -> bool:
        return self.forecast.get("capital") is not None

    @property
    def unit(self) -> str:
        return self.forecast["currency"] if self.is_money else "%"

    @property
    def decimals(self) -> int:
        """Of an amount."""
        capital = self.forecast.get("capital") or 100
        return 0 if capital >= 10_000 else 2 if capital >= 100 else 4

    @property
    def today(self) -> Row | None:
        """The risk of one session, at the level that the report leads with."""
        return self._risk("origin")

    @property
    def before(self) -> Row | None:
        """The same for the session before, as it is computed now."""
        return self._risk("origin_before")

    @property
    def yesterday(self) -> Row | None:
        return self.issued or self.before

    @property
    def is_restated(self) -> bool:
        """By enough to show."""
        if not (self.issued and self.before):
            return False
        return any(round(self.issued[name] - self.before[name], self.decimals) for name in LOSSES)

    def change(self, name: str) -> float | None:
        return self.today[name] - self.yesterday[name] if self.today and self.yesterday else None

    @property
    def latest(self) -> list[Row]:
        """At each horizon and level."""
        return [row for row in self.risks.values() if row["origin"] == self.forecast["origin"]]

    @property
    def exposure(self) -> dict[str, float]:
        long, short = (sum(row[side] for row in self.positions) for side in ("long", "short"))
        return {"long": long, "short": short, "gross": long - short, "net": long + short}

    @property
    def remarks(self) -> list[str]:
        """Never none for a book that has no value at risk."""
        if self.notes or self.today:
            return self.notes
        return [TOO_SHORT if self.forecast else NOT_RUN]

    @property
    def volatility(self) -> float:
        """Of one session."""
        return float(self.today["volatility"] if self.is_money and self.today else self.forecast["variance"] ** 0.5)

    @property
    def backtest(self) -> Row | None:
        return next((row for row in self.backtests if row["horizon"] == 1), None)

    def chart(self) -> Chart:
        (row,) = self.history
        limits, losses = row["value_at_risk"], row["loss"]
        beyond = [
            loss if None not in (loss, limit) and loss > limit else None
            for loss, limit in zip(losses, limits, strict=True)
        ]
        columns = {"Loss in the next session": losses, "Value at risk": limits, "Exceeded": beyond}
        if self.record:
            columns["As first issued"] = list(map(self.record.get, row["origins"]))
        styles = {"Loss in the next session": "bars", "Exceeded": "alarms", "As first issued": "rings"}
        return line(row["origins"], columns, styles=styles)

    def _risk(self, origin: str) -> Row | None:
        return self.risks.get((self.forecast[origin], 1, self.forecast["level"])) if self.forecast else None


def stored_books(con: duckdb.DuckDBPyConnection, latest: dt.date | None) -> list[Book]:
    """Every basket: those in money first and those without figures last, and of one unit the riskiest first."""
    listing = "select basket, list(symbol) from baskets group by basket order by basket"
    books = {name: Book(name, members) for name, members in con.execute(listing).fetchall()}
    if not books:
        return []

    def read(name: str, **parameters: object) -> list[tuple[Book, Row]]:
        found = rows(con, query(f"report_book_{name}"), parameters)
        return [(books[row["basket"]], row) for row in found if row["basket"] in books]

    keep(con, "shown_books", "report_books")
    for row in rows(con, "from shown_books semi join baskets using (basket)"):
        books[row["basket"]].forecast = row
        if latest and latest - row["origin"] > LONG_WEEKEND:
            books[row["basket"]].notes.append(f"Its figures are of {row['origin']}, while other data runs to {latest}.")
    for source, is_money in {"portfolio_risk": False, "book_risk": True}.items():
        if names := [book.name for book in books.values() if book.forecast and book.is_money == is_money]:
            for book, row in read("risks", source=source, baskets=names):
                book.risks[row["origin"], row["horizon"], row["level"]] = row
            for book, row in read("history", source=source, baskets=names):
                book.history.append(row)
    for level in {book.forecast.get("level") for book in books.values()} - {None}:
        for book, row in read("backtests", level=level):
            book.backtests += [row] * (level == book.forecast.get("level"))
    if has_relation(con, "book_positions"):
        for book, row in read("parts", most=MOST_PARTS):
            (book.positions if row["kind"] == "positions" else book.sectors).append(row)
        for row in rows(con, "from basket_notes semi join baskets using (basket) order by position"):
            books[row["basket"]].notes.append(row["note"])
    if has_relation(con, "issued_portfolio_risk"):
        for book, row in read("issued"):
            book.issued = row
        for book, row in read("record"):
            book.record = dict(row["issues"])
    return sorted(books.values(), key=_place)


def _place(book: Book) -> tuple[bool, bool, str, float]:
    loss = book.today["value_at_risk"] if book.today else 0
    return not book.today, not book.is_money, book.unit, -loss
