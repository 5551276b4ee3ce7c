import dagster as dg
import pandas as pd
import pytest

import volhouse
from tests.markets import as_bars, build, rows, simulated, value, walk
from tests.shared import shared
from volhouse.orchestration.defs.instance import open_instance
from volhouse.warehouse.answers import status_notes
from volhouse.warehouse.storage.home import Home

DAYS = [str(day.date()) for day in pd.bdate_range("2024-03-04", "2024-03-22")]
TICKS = pd.concat([walk(f"{day} 09:30", f"{day} 15:59", seed=seed) for seed, day in enumerate(DAYS)], ignore_index=True)


def findings(home, where="true"):
    return rows(home, f"select session::varchar, finding from data_quality where {where} order by all")


def during(day, start="00:00", end="23:59"):
    return TICKS["ts"].between(f"{DAYS[day]} {start}", f"{DAYS[day]} {end}")


def test_sound_data_has_no_findings_however_thin(home):
    build(
        home,
        [simulated(60, per_session=2000), simulated(60, "THIN", per_session=25), as_bars(TICKS.assign(symbol="B"))],
    )
    assert findings(home) == []


def test_each_fault_is_found_and_an_asset_check_reports_it(home):
    ticks = TICKS.assign(price=TICKS["price"].mask(during(5, "11:00", "11:40"), 100.0))
    bars = as_bars(ticks[~(during(1) | during(2, end="10:29") | during(3, "15:00") | during(4, "12:00", "12:19"))])
    repeated = bars[bars["ts"] == f"{DAYS[6]} 12:00"]
    volhouse.ingest(pd.concat([bars, repeated, repeated.assign(ts=pd.Timestamp("2024-03-16 12:00"))]), home)
    volhouse.run(home, models="none")
    names = ["missing_session", "late_start", "early_end", "missing_bins", "frozen_price", "duplicates"]
    assert findings(home) == [*zip(DAYS[1:], names, strict=False), ("2024-03-18", "closed_day")]
    with open_instance(Home.at(home)) as instance:
        checks = ("sessions_are_whole", "overnight_moves_are_explained")
        keys = [dg.AssetCheckKey(dg.AssetKey("data_quality"), name) for name in checks]
        assert [instance.get_latest_asset_check_evaluation_record(key).evaluation.passed for key in keys] == [
            False,
            True,
        ]


@pytest.mark.parametrize("shape", [lambda ticks: ticks, as_bars], ids=["trades", "bars"])
@pytest.mark.parametrize("hours", [-1, 1, 5, 9])
def test_a_shifted_clock_is_found(home, shape, hours):
    build(home, shape(TICKS.assign(ts=TICKS["ts"] + pd.Timedelta(hours=hours))))
    assert len(findings(home, "finding = 'wrong_clock'")) >= len(DAYS) - 1


def test_conditions_of_another_vendor_are_reported(home):
    build(home, TICKS.assign(condition="REGULAR"))
    assert {finding for _, finding in findings(home)} == {"mostly_removed"}


@pytest.mark.slow
def test_the_quirks_of_the_real_data_are_found(home):
    volhouse.ingest(
        [shared(f"data/long/{name}.parquet") for name in ("USDJPY_1min", "EURUSD_5min")], home, calendar="FX"
    )
    volhouse.ingest(shared("data/long/SPY_1min_close.parquet"), home, symbol="STALE")
    build(home, [shared("data/long/SPY_5min.parquet"), *shared("data/panel").glob("*.parquet")])

    def count(finding, where):
        return value(home, f"select count(*) from data_quality where finding = '{finding}' and {where}")

    assert count("late_start", "symbol = 'SPY'") == 55
    closes = pd.read_parquet(shared("data/long/SPY_1min_close.parquet"))
    runs = closes.groupby([closes["ts"].dt.date, closes["close"].diff().ne(0).cumsum()]).size()
    frozen = {str(day) for day, _ in runs[runs > 30].index}
    half_days = value(home, "select list(session::varchar) from realized where is_short")  # padded after their close
    found = {day for day, _ in findings(home, "symbol = 'STALE' and finding = 'frozen_price'")}
    assert frozen - set(half_days) <= found
    assert len(found) < 1.02 * len(frozen)
    assert count("frozen_price", "symbol = 'SPY'") == count("wrong_clock", "true") == 0
    assert count("duplicates", "true") == count("duplicates", "session = '2019-10-28' and detail like '60 %'") == 1
    assert count("missing_bins", "symbol = 'EURUSD' and session between '2023-02-01' and '2023-07-31'") > 80
    assert min(count("missing_bins", f"session = '{day}'") for day in ("2026-02-26", "2026-03-23")) > 200
    assert count("suspected_split", "symbol = 'AZN' and session = '2026-02-02'") == 1
    moved = "select list(distinct symbol) from data_quality where finding in ('suspected_split', 'large_move')"
    assert {"CYCN", "EFOI", "VRRM"} <= set(value(home, moved))
    assert count("missing_session", "session > '2026-01-01'") > 0


def test_a_symbol_with_no_prices_is_told_whether_its_conditions_or_its_clock_are_at_fault(home):
    night = walk(f"{DAYS[1]} 01:00", f"{DAYS[1]} 05:00")
    build(home, [TICKS.assign(symbol="CODES", condition="0"), night.assign(symbol="NIGHT", condition="0")])
    with volhouse.connect(home) as con:
        told = " ".join(status_notes.problems(con, ["CODES", "NIGHT"]))
    assert "CODES: its trades have sale conditions" in told and "NIGHT: no price lies inside a session" in told


def test_an_absurd_variance_is_flagged_and_a_crash_is_not(home):
    placeholder = TICKS.assign(price=TICKS["price"].mask(during(9, "11:00", "13:00"), 499_999.0))
    crash = TICKS.assign(
        symbol="CRASH", price=TICKS["price"].mask(TICKS["ts"] > f"{DAYS[9]} 12:00", TICKS["price"] / 7)
    )
    table = pd.DataFrame(
        {"symbol": "TABLE", "date": DAYS, "rv": [1.0] * 5 + [200.0] + [1.0] * 5 + [9999.0] + [1.0] * 3}
    )
    volhouse.ingest(table, home, units="percent")
    build(home, [placeholder, crash])
    absurd = [("A", DAYS[9]), ("TABLE", DAYS[11])]
    chosen = "select symbol, session::varchar from"
    assert rows(home, f"{chosen} data_quality where finding = 'absurd_variance' order by all") == absurd
    assert rows(home, f"{chosen} daily_series where variance > 100 and not is_usable order by all") == absurd
