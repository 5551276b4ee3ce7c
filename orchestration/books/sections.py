"""A book's risk as titled tables with units, which the terminal, the workbook and the page all show."""

from typing import Any, NamedTuple

import pandas as pd

from volhouse.orchestration.books.answer import NO_SECTOR, Risk, Scenario

_MEASURES = {
    "long": "Long exposure",
    "short": "Short exposure",
    "gross": "Gross exposure",
    "net": "Net exposure",
    "volatility": "Volatility",
    "value_at_risk": "Value at risk",
    "expected_shortfall": "Expected shortfall",
}


class Column(NamedTuple):
    heading: str
    cells: list[Any]
    decimals: int | None = None  # None for text

    @property
    def texts(self) -> list[str]:
        if self.decimals is None:
            return ["" if pd.isna(cell) else str(cell) for cell in self.cells]
        return [f"{cell:z,.{self.decimals}f}" for cell in self.cells]


class Section(NamedTuple):
    title: str
    sentence: str
    columns: list[Column]


def sections(risk: Risk, most: int | None = None) -> list[Section]:
    """With `most`, the smaller positions of a long table are summed in one row."""
    largest = risk.positions.sort_values("contribution", key=abs, ascending=False, kind="stable")
    positions = _cut(largest, most, "contribution", ascending=False)
    found = [_summary(risk), _parts(risk, "Positions", positions, ["symbol", "sector"])]
    if set(risk.sectors["sector"]) != {NO_SECTOR}:
        found.append(_parts(risk, "Sectors", risk.sectors, ["sector"]))
    for title, scenario in (("Shock", risk.shock), ("Replay", risk.replay)):
        found += [_scenario(risk, title, scenario, most)] if scenario else []
    days = risk.worst_days
    columns = [
        Column("Session", days["session"].tolist()),
        _money(risk, "Profit", days["profit"]),
        Column("Worst position", days["worst_position"].tolist()),
        _money(risk, "Its profit", days["its_profit"]),
        _percent("Proxied", days["proxied"]),
    ]
    return [*found, Section("Worst days", "The past days on which today's positions would have lost most.", columns)]


def flat(risk: Risk) -> pd.DataFrame:
    """One row for each position. Each amount sums to the book's."""
    table = risk.positions.copy()
    amounts = ["value", "contribution", "shortfall_contribution", "volatility_contribution"]
    if risk.before:
        earlier = risk.before.positions.set_index("symbol").reindex(table["symbol"])
        for name in amounts:
            table[f"{name}_before"] = earlier[name].fillna(0).to_numpy()
    for name, scenario in (("shock", risk.shock), ("replay", risk.replay)):
        if scenario:
            table[f"{name}_profit"] = scenario.positions["profit"]
    table[table.select_dtypes("float").columns] *= 1 if risk.currency else 100
    if risk.replay:
        table["replay_proxy"] = risk.replay.positions["proxy"]
    table["sector"] = table["sector"].astype("string")
    return table.assign(unit=risk.currency or "%", origin=risk.origin, horizon=risk.horizon, level=risk.level)


def _summary(risk: Risk) -> Section:
    after = pd.Series([getattr(risk, name) for name in _MEASURES])
    columns = [_money(risk, "Amount", after)]
    if risk.before:
        before = pd.Series([getattr(risk.before, name) for name in _MEASURES])
        columns = [_money(risk, *each) for each in (("Before", before), ("After", after), ("Change", after - before))]
    span = "the session" if risk.horizon == 1 else f"the {risk.horizon} sessions"
    sentence = (
        f"Over {span} after {risk.origin}, the book {risk.name!r}{' with the additions' * bool(risk.before)} has a "
        f"{100 * risk.level:g}% chance of losing more than {_amount(risk, risk.value_at_risk)}. "
        f"Such a loss averages {_amount(risk, risk.expected_shortfall)}. The method is {risk.method}."
    )
    return Section("Summary", sentence, [Column("Measure", list(_MEASURES.values())), *columns])


def _parts(risk: Risk, title: str, table: pd.DataFrame, names: list[str]) -> Section:
    columns = [
        *(Column(name.capitalize(), table[name].tolist()) for name in names if table[name].notna().any()),
        _money(risk, "Exposure", table["value"]),
        _money(risk, "Value at risk", table["contribution"]),
        _percent("Share", table["contribution"] / (risk.value_at_risk or 1)),
        _money(risk, "Shortfall", table["shortfall_contribution"]),
        _money(risk, "Volatility", table["volatility_contribution"]),
    ]
    return Section(title, "Each one's part of the book's figures. A negative part is a hedge.", columns)


def _scenario(risk: Risk, title: str, scenario: Scenario, most: int | None) -> Section:
    table = scenario.positions.sort_values("profit", key=abs, ascending=False, kind="stable")
    is_proxied = table["proxy"] != "" if "proxy" in table else pd.Series(False, table.index)
    shown = pd.concat([table[is_proxied], table[~is_proxied]])  # no proxied position is cut
    table = _cut(shown, None if most is None else most + int(is_proxied.sum()), "profit", ascending=True)
    moves = table["move"].fillna(table["profit"] / table["value"].where(table["value"] != 0)).fillna(0)
    columns = [
        Column("Symbol", table["symbol"].tolist()),
        _money(risk, "Exposure", table["value"]),
        _percent("Move", moves),
        _money(risk, "Profit", table["profit"]),
        *([Column("Proxy", table["proxy"].tolist())] if is_proxied.any() else []),
    ]
    outcome = f"{'loses' if scenario.profit < 0 else 'gains'} {_amount(risk, abs(scenario.profit))}"
    return Section(title, f"{scenario.description}, the book {outcome}.", columns)


def _cut(table: pd.DataFrame, most: int | None, by: str, ascending: bool) -> pd.DataFrame:
    if most is None or len(table) <= most + 1:
        return table.sort_values(by, ascending=ascending, kind="stable")
    rest = table.iloc[most:].drop(columns="move", errors="ignore").select_dtypes("float").sum().to_dict()
    others = pd.DataFrame([{"symbol": f"({len(table) - most:,} others)", **rest}])
    return pd.concat([table.iloc[:most].sort_values(by, ascending=ascending, kind="stable"), others], ignore_index=True)


def _money(risk: Risk, heading: str, amounts: "pd.Series[float]") -> Column:
    if not risk.currency:
        return Column(f"{heading} (%)", (100 * amounts).tolist(), 2)
    return Column(f"{heading} ({risk.currency})", amounts.tolist(), 0 if risk.volatility >= 100 else 2)


def _percent(heading: str, shares: "pd.Series[float]") -> Column:
    return Column(f"{heading} (%)", (100 * shares).tolist(), 1)


def _amount(risk: Risk, amount: float) -> str:
    (text,) = _money(risk, "", pd.Series([amount])).texts
    return f"{text} {risk.currency}" if risk.currency else f"{text}% of its value"
