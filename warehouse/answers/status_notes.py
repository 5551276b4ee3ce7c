"""Plain sentences on a warehouse's results: what they cover, and which are stale, too short or failed."""

import json
from collections import defaultdict
from collections.abc import Sequence

import duckdb

from volhouse.sql import query
from volhouse.warehouse.answers.remarks import MOST_LINES
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import among
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.wording import listed

WHOLE_DAY = {
    "rv_total": "realized variance and the night's return",
    "rv_day_night": "realized variance by day and by night",
    "rv_scaled": "realized variance, scaled up for the night",
    "rv_range": "daily open, high, low and close",
    "squared_return": "closes alone",
}
PART_OF_DAY = {"rv_night": "the night", "rv_morning": "the morning"}  # any other target covers the trading hours
REFERENCE_FAULTS = {
    "absent": "the reference {reference} is not stored, so `house` does without it. Load it, or check its name.",
    "empty": "the reference {reference} has no finished session, so `house` does without it.",
    "late": "the reference {reference} is late: its last value is of {last}. `house` fades it out over 5 sessions.",
    "untimed": "it is not known whether the reference {reference} closes first, so `house` uses its value of the day "
    "before. Give both a calendar with `volhouse instruments`.",
}


def stored(con: duckdb.DuckDBPyConnection, asked: Sequence[str] | None = None) -> list[str]:
    """The symbols asked for, which must exist, or else all."""
    known = [symbol for (symbol,) in con.execute("select symbol from instruments order by symbol").fetchall()]
    if unknown := sorted(set(asked or ()) - set(known)):
        raise VolhouseError(f"There is no symbol {unknown[0]!r}. `volhouse status` lists those that are stored.")
    return list(asked or known)


def view_tallies(con: duckdb.DuckDBPyConnection) -> None:
    """Let SQL read `tallied`: the stored tallies, or while those are out of date, a count of every row."""
    ((holds,),) = con.execute(query("tallies_hold")).fetchall()
    rows = "from internal.tallies" if holds else query("count_rows")
    con.execute(f"create or replace temp view tallied as {rows}")


def without_series(con: duckdb.DuckDBPyConnection) -> dict[str, list[str]]:
    """The symbols that are `unfinished`, since they have no finished session, and those `untargeted` among them."""
    unfinished = [symbol for (symbol,) in con.execute(query("unfinished_symbols")).fetchall()]
    lacking = f"select symbol from targets where target is null and {among(unfinished)}"
    untargeted = [symbol for (symbol,) in con.execute(lacking).fetchall()] if unfinished else []
    return {"unfinished": unfinished, "untargeted": untargeted}


def problems(con: duckdb.DuckDBPyConnection, symbols: Sequence[str]) -> list[str]:
    view_tallies(con)
    chosen = {"symbols": symbols}
    sentences = []
    for names, models in con.execute(query("stale_symbols"), chosen).fetchall():
        what, flag = (f"{listed(models)} of ", f" --models {','.join(models)}") if models else ("", "")
        behind = " A model that is behind the others is left out of the scores; `--drop` removes one." * bool(models)
        sentences.append(f"Out of date: {what}{listed(names)}. Run `volhouse run{flag}`.{behind}")
    if con.execute("select format from internal.store").fetchall() != [(1,)]:  # a read-only home stays in format 1
        failures = [text for (text,) in con.execute(query("failures"), chosen).fetchall()]
        sentences += failures[:MOST_LINES]
    for reason, names in con.execute(query("idle_symbols"), chosen | without_series(con)).fetchall():
        sentences.append(f"{listed(names)}: {reason}.")
    unfitted = con.execute(query("lacking_fits"), chosen).fetchall()
    lacking = [
        f"{listed(names)}: no forecast from {', '.join(models)} "
        + (f"({reason})." if status == "skipped" else f"(the last fit failed: {reason}).")
        for status, reason, models, names in unfitted
    ]
    if len(lacking) > MOST_LINES:
        lacking[MOST_LINES:] = ["""For the others: volhouse sql "from fits where status != 'ok'" """.strip()]
    if any(reason.startswith("needs") and "riskmetrics" not in models for _, reason, models, _ in unfitted):
        lacking.append("`min_sessions` in volhouse.toml lets models begin earlier, from about 60 sessions.")
    return sentences + lacking


def coverage(con: duckdb.DuckDBPyConnection, symbols: Sequence[str]) -> tuple[list[str], list[str]]:
    """What these symbols' forecasts cover. The second list warns of those that leave out part of the day."""
    view_tallies(con)
    whole, partial = defaultdict[str, list[str]](list), []
    for target, has_night, names in con.execute(query("covered"), {"symbols": symbols}).fetchall():
        if target in WHOLE_DAY or not (has_night or target in PART_OF_DAY):
            whole[WHOLE_DAY.get(target, f"`{target}`")] += names
        else:
            part = PART_OF_DAY.get(target, "the trading hours, and leaves out the night")
            partial.append(
                f"{listed(names)}: the target `{target}` covers only {part}. "
                "The volatility from close to close is higher than shown."
            )
    return [f"{listed(each)}: the volatility covers the whole day, from {how}." for how, each in whole.items()], partial


def missing_inputs(con: duckdb.DuckDBPyConnection, symbols: Sequence[str]) -> list[str]:
    """What these symbols' forecasts lack: the date of the next earnings, or a timely value of the reference."""
    if not has_relation(con, "events"):
        return []
    view_tallies(con)
    chosen, sentences = {"symbols": symbols}, []
    if names := [symbol for (symbol,) in con.execute(query("unlisted_earnings"), chosen).fetchall()]:
        sentences.append(
            f"{listed(names)}: no earnings are listed in the quarter ahead, so a forecast that spans the next report "
            "is too low. Add the date with `volhouse events` or `volhouse fetch`."
        )
    faults = con.execute(query("reference_faults"), chosen).fetchall()
    return sentences + [
        f"{listed(names)}: {REFERENCE_FAULTS[fault].format(reference=reference, last=last)}"
        for fault, reference, last, names in faults[:MOST_LINES]
    ]


def unused_inputs(con: duckdb.DuckDBPyConnection) -> list[str]:
    """Events of symbols that have no data, and an implied volatility that could be the reference."""
    if not has_relation(con, "events"):
        return []
    sentences = []
    if names := [symbol for (symbol,) in con.execute(query("eventful_strangers")).fetchall()]:
        sentences.append(f"There are events, but no data, for {listed(names)}.")
    for (symbol,) in con.execute(query("possible_reference")).fetchall():
        sentences.append(
            f"{symbol} is stored, and `house` does not use it. To let it inform the forecasts, "
            f"put `reference = {json.dumps(symbol, ensure_ascii=False)}` in volhouse.toml."
        )
    return sentences


def basket_problems(con: duckdb.DuckDBPyConnection) -> list[str]:
    """A line for each basket that has no figures, or whose figures lack something."""
    if not has_relation(con, "basket_notes"):
        return []
    notes, fatal = defaultdict[str, list[str]](list), set()
    for basket, is_fatal, note in con.execute(query("basket_remarks")).fetchall():
        notes[basket].append(f"{note.rstrip('.')}.")
        fatal |= {basket} if is_fatal else set()
    return [f"The basket {name}{' has no figures' * (name in fatal)}: {' '.join(own)}" for name, own in notes.items()]


def lost_record(con: duckdb.DuckDBPyConnection) -> list[str]:
    lost = con.execute("from internal.bulk_files where starts_with(relation, 'aside:')").fetchall()
    return ["Part of the record of issued figures is missing or damaged. Run `volhouse check`."] * bool(lost)


def has_relation(con: duckdb.DuckDBPyConnection, name: str) -> bool:
    """A home that an earlier volhouse wrote lacks the newer relations for as long as it cannot be written."""
    listing = "from information_schema.tables where table_schema = 'main' and table_name = ?"
    return bool(con.execute(listing, [name]).fetchall())


def dropped_risk(home: Home) -> list[str]:
    """The value at risk that the settings ask for, and that their `horizons` do not allow."""
    from volhouse.warehouse.settings import load_settings

    settings = load_settings(home.settings)
    wanted = set(settings.risk_horizons) if settings.risk_models else set()
    lacking = sorted((wanted | {1}) - set(settings.horizons))
    if not (wanted and lacking):
        return []
    lost, added = (", ".join(map(str, each)) for each in (sorted(wanted) if 1 in lacking else lacking, lacking))
    return [
        f"There is no value at risk at the horizon {lost}, since `horizons` in volhouse.toml lacks {added}. "
        "Add that, or change `risk_horizons`."
    ]


def settings_changes(home: Home, con: duckdb.DuckDBPyConnection) -> list[str]:
    from volhouse.warehouse.settings import load_settings

    ((used,),) = con.execute("select settings_run from internal.store").fetchall()
    if used in (None, load_settings(home.settings).digest()):
        return []
    return ["The settings have changed since the last run, or a plugin or volhouse has. Run `volhouse run`."]


def unread(home: Home, con: duckdb.DuckDBPyConnection) -> list[str]:
    ((rows,),) = con.execute("select count(*) from rejected_rows").fetchall()
    files = len(list(home.refused.rglob("*.reason.md")))
    return [
        *[f"Rows that could not be read, in the table rejected_rows: {rows:,}."] * (rows > 0),
        *[f"Files set aside in inbox/refused, each with its reason: {files:,}."] * (files > 0),
    ]
