"""Asset checks: keys, data quality, fits, freshness, the inbox and fetches. They never hold up a run."""

import datetime as dt
from collections.abc import Callable, Collection, Iterator
from functools import cache, partial
from typing import Any

import dagster as dg
import numpy as np

from volhouse.sql import query
from volhouse.warehouse.answers import quality_summary, status_notes
from volhouse.warehouse.build.catalog import DATES, relations, sources
from volhouse.warehouse.build.narrowing import batches, last_day, of_symbols
from volhouse.warehouse.ingest import fetch, load_fetched
from volhouse.warehouse.ingest.inbox import Delivery
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.storage.store import Store

KEYED = ("daily_returns", "realized", "fits", "parameters", "forecasts", "scores", "risk")
KEY_PARTS = 16  # of a batch, since a result has many rows in a session
LATELY = dt.timedelta(days=31)  # how far back from the end of the data its quality is always checked
FINDINGS = {
    "sessions_are_whole": ("missing_session", "late_start", "early_end", "missing_bins", "long_gap"),
    "prices_are_sound": (
        "frozen_price",
        "duplicates",
        "bad_prices",
        "mostly_removed",
        "bad_measure",
        "absurd_variance",
        "price_spike",
    ),
    "clock_fits_the_calendar": ("wrong_clock", "closed_day", "weekend"),
    "overnight_moves_are_explained": ("suspected_split", "large_move"),
}
KEY, FITS, FRESH = "key_is_unique", "fits_succeed", "forecasts_are_fresh"
INBOX, FETCHES = "inbox_files_load", "fetches_succeed"

Faults = dict[str, Any]  # what a check found, by a name for each; empty if it passes


def specs() -> list[dg.AssetCheckSpec]:
    span = f"No session that the run changed, or of the last {LATELY.days} days of data,"
    described = [
        *((name, KEY, f"No two new rows share {', '.join(relations()[name].grain)}.") for name in KEYED),
        *(("data_quality", name, f"{span} has any of: {', '.join(each)}.") for name, each in FINDINGS.items()),
        ("data_quality", INBOX, "No file lies in inbox/refused."),
        ("data_quality", FETCHES, "No symbol's last fetch failed."),
        ("fits", FITS, "No symbol's latest fit failed, nor more than 0.5% of any model's."),
        ("forecasts", FRESH, "Every symbol has a forecast from the last session that closed `fresh_hours` ago."),
    ]
    return [dg.AssetCheckSpec(name, asset=asset, description=text) for asset, name, text in described]


def results(store: Store, asked: Collection[dg.AssetCheckKey], delivery: Delivery) -> Iterator[dg.AssetCheckResult]:
    status_notes.view_tallies(store.con)
    summary = cache(partial(_quality, store))
    finders: dict[str, Callable[[dg.AssetCheckKey], Faults]] = {
        KEY: lambda key: _repeated_keys(store, key.asset_key.path[-1]),
        INBOX: lambda _: _refused(store, delivery),
        FETCHES: lambda _: _unfetched(store),
        FITS: lambda _: dict(store.rows(query("failed_fits"))),
        FRESH: lambda _: late_symbols(store, dt.datetime.now(dt.UTC)),
        **dict.fromkeys(FINDINGS, lambda key: {k: text for k, text in summary().items() if k in FINDINGS[key.name]}),
    }
    for key in asked:
        found = finders[key.name](key)
        severity = dg.AssetCheckSeverity.ERROR if key.name in (KEY, INBOX) else dg.AssetCheckSeverity.WARN
        yield dg.AssetCheckResult(
            passed=not found, asset_key=key.asset_key, check_name=key.name, severity=severity, metadata=found
        )


def late_symbols(store: Store, at: dt.datetime) -> Faults:
    status_notes.view_tallies(store.con)
    given = {"at": at.isoformat(), "hours": store.settings.fresh_hours}
    late = store.rows(
        query("late_symbols"), given | {"untargeted": status_notes.without_series(store.con)["untargeted"]}
    )
    shown = [f"{symbol} has {f'one of {origin}' if origin else 'none'}, not of {due}" for symbol, origin, due in late]
    return {"late_symbols": len(late), "such_as": "; ".join(shown[:10])} if late else {}


def _refused(store: Store, delivery: Delivery) -> Faults:
    """Those of this run have not been moved yet."""
    earlier = [path.read_text("utf-8", "replace").strip() for path in sorted(store.home.refused.rglob("*.reason.md"))]
    reasons = [*delivery.refused.values(), *earlier]
    return {"refused_files": len(reasons), "reasons": "\n".join(reasons[:10])} if reasons else {}


def _unfetched(store: Store) -> Faults:
    failures = load_fetched.failures(list(fetch.followed(store.con).values()))
    return {"failed_symbols": len(failures), "reasons": "\n".join(failures[:10])} if failures else {}


def _quality(store: Store) -> Faults:
    """Of the last month, and of the sessions that this run has changed."""
    scope = dict.fromkeys(store.column("select distinct symbol from load_symbols"), last_day(store.con) - LATELY)
    for source in (each for each in sources(["data_quality"]) if each.is_made and each.refresh != "symbol"):
        changes = store.changes.get(source.name, {}) if source.date else {}
        scope |= {symbol: min(since, scope[symbol]) for symbol, since in changes.items() if symbol in scope}
    return {
        finding: f"{sessions:,} sessions of {symbols:,} symbols. The latest: {latest}"
        for finding, sessions, symbols, latest in quality_summary.by_kind(store.con, scope)
    }


def _repeated_keys(store: Store, name: str) -> Faults:
    """Among the rows that this run can have written."""
    grain, changed = relations()[name].grain, store.changes.get(name)
    key = ", ".join(grain)
    for symbols, since in batches(changed, last_day(store.con), KEY_PARTS) if changed else ():
        rows = " and ".join([of_symbols(symbols), *(f"{date} >= {literal(since)}" for date in DATES if date in grain)])
        # Sorting hashes takes a sixth of the time of grouping the keys, which is left for when two are equal.
        hashed = store.con.execute(f"select hash({key}) as hashed from {name} where {rows}").fetchnumpy()["hashed"]
        if not np.diff(np.sort(hashed)).all():
            for row in store.rows(f"select {key} from {name} where {rows} group by all having count(*) > 1 limit 1"):
                return {"repeated": ", ".join(map(str, row))}
    return {}
