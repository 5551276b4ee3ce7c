"""Asset checks, which read the table `data_quality`. They warn, and never hold up a run."""

from collections.abc import Iterator

import dagster as dg

from volhouse.sql import query
from volhouse.warehouse.store import Store

ASSET = dg.AssetKey("data_quality")
FINDINGS = {
    "sessions_are_whole": ("missing_session", "late_start", "early_end", "missing_bins"),
    "prices_are_sound": ("frozen_price", "duplicates", "bad_prices", "mostly_removed", "bad_measure"),
    "clock_fits_the_calendar": ("wrong_clock", "closed_day", "weekend"),
    "overnight_moves_are_explained": ("suspected_split", "large_move"),
}


def specs() -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(name, asset=ASSET, description=f"No session has any of: {', '.join(findings)}.")
        for name, findings in FINDINGS.items()
    ]


def results(store: Store) -> Iterator[dg.AssetCheckResult]:
    summary = {
        finding: f"{sessions:,} sessions of {symbols:,} symbols. The latest: {latest}"
        for finding, sessions, symbols, latest in store.rows(query("quality_summary"))
    }
    for name, findings in FINDINGS.items():
        found = {finding: summary[finding] for finding in findings if finding in summary}
        yield dg.AssetCheckResult(
            passed=not found, asset_key=ASSET, check_name=name, severity=dg.AssetCheckSeverity.WARN, metadata=found
        )
