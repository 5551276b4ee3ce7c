"""The step that cleans ticks, and takes the measures that need every one."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from volhouse.models.ticks import measures
from volhouse.models.ticks.paths import COUNTS, QUOTES, Rules
from volhouse.models.ticks.sessions import HOURS, Cleaned, clean
from volhouse.orchestration.steps.tick_batches import COLUMNS, SETTINGS, batches, read_tape, sessions_in
from volhouse.warehouse.build.staleness import Scope
from volhouse.warehouse.build.steps import Rows, Step
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.database import Connection
from volhouse.warehouse.storage.store import Store

KINDS = np.array(["trades", "quotes"])
READS = ("ticks", "quotes", "trade_rule", "quote_rule", "trading_hours", "instruments")
RULES = (
    *SETTINGS, "venue", "prices", "tied_prices", "max_spread_multiple", "quote_band", "outlier_deviations",
    "outlier_neighbours",
)  # fmt: skip


def _compute(store: Store, scope: Scope) -> Iterator[Rows]:
    waiting = batches(sessions_in(store, scope, ("trades", "quotes")))
    return store.workers.scan(store.con, (), partial(_clean_batch, store.settings), waiting)


STEP = Step(
    "cleaning",
    reads=READS,
    makes=("tick_minutes", "dropped_ticks", "tick_cleaning", "tick_measures"),
    compute=_compute,
    settings=(*RULES, "kernel_bandwidth", "two_scale_ticks"),
)


def rules_of(settings: Settings) -> Rules:
    return Rules(
        tied_mean=settings.tied_prices == "mean",
        max_spread_multiple=float(settings.max_spread_multiple),
        quote_band=float(settings.quote_band),
        outlier_deviations=float(settings.outlier_deviations),
        outlier_neighbours=settings.outlier_neighbours,
        prefers_quotes=settings.prices == "quotes",
        kernel_bandwidth=settings.kernel_bandwidth or 0,
        two_scale_ticks=settings.two_scale_ticks or 0,
    )


def _clean_batch(settings: Settings, con: Connection, sessions: pd.DataFrame) -> Rows:
    trades, quotes = (read_tape(con, relation, sessions, settings) for relation in COLUMNS)
    out = clean(trades, quotes, np.ascontiguousarray(sessions[list(HOURS)], dtype=np.int64).copy(), rules_of(settings))
    keys = pa.Table.from_pandas(sessions[["symbol", "session"]], preserve_index=False)

    def table(rows: Any, columns: dict[str, Any]) -> pa.Table:
        arrays = {name: pa.array(values, from_pandas=True) for name, values in columns.items() if name != "session"}
        arrays |= {
            name: values.cast(pa.timestamp("us", "UTC")) for name, values in arrays.items() if name.endswith("ts")
        }
        return pa.table({name: keys[name].take(rows) for name in keys.column_names} | arrays)

    dropped = out.dropped | {"kind": KINDS[out.dropped["kind"]], "rule": np.array(COUNTS)[out.dropped["rule"]]}
    priced = np.flatnonzero(out.measures[:, 0] > 0)
    measured = dict(zip(measures.NAMES, out.measures[priced].T, strict=True)) | {"source": KINDS[out.source[priced]]}
    return {
        "tick_minutes": table(out.minutes["session"], out.minutes),
        "dropped_ticks": table(dropped["session"], dropped),
        "tick_cleaning": table(*_counts(out, settings)),
        "tick_measures": table(priced, measured),
    }


def _counts(out: Cleaned, settings: Settings) -> tuple[Any, dict[str, Any]]:
    """A row for each session and kind that has any, with NaN for a rule that was skipped."""
    session, kind = np.nonzero(out.counts[:, :, COUNTS.index("n_given")])
    counts = dict(zip(COUNTS, out.counts[session, kind].T.astype(np.float64), strict=True))
    of_quotes, has_quotes = kind == QUOTES, out.counts[session, QUOTES, COUNTS.index("n_kept")] > 0
    applied = {
        "other_venue": counts.pop("with_venue") > 0,
        "corrected": ~of_quotes & settings.drop_corrected,
        "sale_condition": ~of_quotes & bool(settings.sale_conditions),
        "crossed": of_quotes & settings.drop_crossed,
        "wide_spread": of_quotes & (settings.max_spread_multiple > 0),
        "off_quote": ~of_quotes & has_quotes & (settings.quote_band > 0),
        "outlier": np.full(kind.size, settings.outlier_deviations > 0),
    }
    return session, {
        **counts,
        **{name: np.where(flags, counts[name], np.nan) for name, flags in applied.items()},
        "kind": KINDS[kind],
        "max_spread": np.where(of_quotes & np.isfinite(out.max_spread[session]), out.max_spread[session], np.nan),
        "outside_share": counts["outside_hours"] / counts["n_given"],
    }
