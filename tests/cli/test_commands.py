import csv
import io
import json
import os
import re
import subprocess
import sys

import pandas as pd
import pytest

from tests.markets import configure, simulated, value
from volhouse import api
from volhouse import demo as demo_market
from volhouse.warehouse.storage.home import Home

pytestmark = pytest.mark.slow


def volhouse(*arguments, home=None, python=()):
    environment = {**os.environ, "VOLHOUSE_HOME": str(home), "VOLHOUSE_DEBUG": ""}
    command = [sys.executable, *python, "-m", "volhouse", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    home = tmp_path_factory.mktemp("demo")
    result = volhouse("demo", "--home", home)
    assert result.returncode == 0, result.stderr
    return home, result.stdout


def test_the_demo_says_that_it_is_simulated_and_measures_what_it_simulated(demo):
    home, printed = demo
    assert "simulated" in printed
    _, _, true, measured, _ = next(line for line in printed.splitlines() if line.startswith("SIM_BANK")).split()
    assert float(measured) == pytest.approx(float(true), rel=0.05)
    assert value(home, "select arg_min(model, qlike) from scores where horizon = 1") not in ("riskmetrics", "garch")
    assert volhouse("status", home=home).stdout.endswith("Everything is up to date.\n")


def test_the_demo_learns_its_earnings_and_shows_a_book_whose_short_hedges(demo):
    home, printed = demo
    assert re.search(r"SIM_TECH +16 +[\d.]+ +2025-01-10\n", printed)
    assert value(home, "select move from event_effects where symbol = 'SIM_TECH'") == pytest.approx(7, rel=0.3)
    assert re.search(r"SIM_UTILITY +-1500000 +-\d+\n", printed)
    total = value(home, "select arg_max(value_at_risk, origin) from book_risk where horizon = 1 and level = 0.01")
    assert re.search(rf"Total +3000000 +{total:.0f}\n", printed)


def test_the_demo_replaces_the_trades_of_another_version_and_keeps_its_own(home):
    trades = simulated(2, "SIM_TECH")
    api.ingest(trades, home)
    assert demo_market._keeps(Home.at(home), trades)
    assert not demo_market._keeps(Home.at(home), trades.assign(price=2 * trades["price"]))
    assert value(home, "select count(*) from ticks") == 0


def test_forecast_prints_annualized_volatility(demo):
    found = json.loads(volhouse("forecast", "SIM_TECH", "--model", "har", "--format", "json", home=demo[0]).stdout)
    assert [row["horizon"] for row in found] == [1, 5, 10, 22]
    assert found[1]["volatility"] == pytest.approx((found[1]["variance"] / 5 * 252) ** 0.5)
    assert f"{found[1]['volatility']:.2f}" in volhouse("forecast", "--model", "all", home=demo[0]).stdout


def test_forecast_gives_a_spreadsheet_of_house_with_its_interval_and_value_at_risk(demo, tmp_path):
    assert volhouse("forecast", "--output", tmp_path / "risk.csv", home=demo[0]).stdout == ""
    found = pd.read_csv(tmp_path / "risk.csv").query("horizon == 1")
    assert set(found["model"]) == {"house"}
    assert found.eval("volatility_low < volatility < volatility_high").all()
    assert (found["value_at_risk"] / found["variance"] ** 0.5).between(1.9, 3).all()


def test_sql_writes_every_row_to_parquet_and_a_failure_leaves_the_old_file(demo, tmp_path):
    path = tmp_path / "it's.parquet"
    volhouse("sql", "from bars", "--output", path, home=demo[0])
    failed = volhouse("sql", "select if(bin = 78, error('late'), 1) from bars", "--output", path, home=demo[0])
    assert (failed.returncode, list(tmp_path.iterdir())) == (1, [path])
    assert len(pd.read_parquet(path)) == value(demo[0], "select count(*) from bars")


def test_sql_keeps_values_whole_and_text_as_text(demo):
    query = "select 1 / 3 as x, -2 as n, '=1+1' as f, 'a,\"[b]' as t, null as e, date '2024-01-02' as d"
    assert json.loads(volhouse("sql", query, "--format", "json", home=demo[0]).stdout) == [
        {"x": 1 / 3, "n": -2, "f": "=1+1", "t": 'a,"[b]', "e": None, "d": "2024-01-02"}
    ]
    _, row = csv.reader(io.StringIO(volhouse("sql", query, "--format", "csv", home=demo[0]).stdout))
    assert row == [repr(1 / 3), "-2", "'=1+1", 'a,"[b]', "", "2024-01-02"]
    assert 'a,"[b]' in volhouse("sql", query, home=demo[0]).stdout


@pytest.mark.parametrize("command", [["sql", "select 1"], ["forecast"], ["status"]])
def test_reading_commands_import_neither_dagster_nor_numba(demo, command):
    result = volhouse(*command, home=demo[0], python=["-X", "importtime"])
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "duckdb" in imported
    assert not imported & {"dagster", "numba"}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (["sql", "from nowhere"], "nowhere"),
        (["sql", "delete from scores"], "read-only"),
        (["forecast", "NOPE"], "no symbol 'NOPE'"),
        (["run", "--models", "nope"], "no model 'nope'"),
        (["run", "--drop", "nope"], "'nope' has no results"),
        (["run", "--symbols", "NOPE"], "no symbol 'NOPE'"),
        (["ingest", "no-such-file.csv"], "no-such-file.csv"),
        (["status", "--home", "no-such-home"], "no warehouse at"),
    ],
)
def test_an_error_names_its_cause_without_a_traceback(demo, command, cause):
    result = volhouse(*command, home=demo[0])
    assert (result.returncode, result.stdout) == (1, "")
    assert cause in result.stderr
    assert "Traceback" not in result.stderr


def test_a_short_history_from_file_to_forecast(home, tmp_path):
    ticks = simulated(30, "ACME")
    local = ticks["ts"].dt.tz_convert("America/New_York").dt.tz_localize(None)
    ticks.assign(ts=local).to_csv(tmp_path / "acme.csv", index=False)
    assert "America/New_York" in volhouse("ingest", tmp_path / "acme.csv", home=home).stdout
    assert "Out of date: ACME" in volhouse("status", home=home).stdout
    told = volhouse("run", home=home).stdout
    assert "needs 250 usable sessions, and has 29" in told and "`min_sessions` in volhouse.toml" in told
    assert "house" in volhouse("forecast", home=home).stdout
    assert "holds other data" in volhouse("demo", "--home", home).stderr
    configure(home, "horizons = [2]")
    assert "settings have changed" in volhouse("status", home=home).stdout


def test_a_dry_run_a_load_with_a_bad_row_and_its_undoing(home, tmp_path):
    (path := tmp_path / "acme.csv").write_text("Wann;Kurs\n" + "01.02.2024 10:00;1,5\n" * 30 + "oops\n")
    arguments = ["ingest", path, "--columns", "ts=Wann,price=Kurs"]
    assert "--dates" in volhouse(*arguments, home=home).stderr
    shown = volhouse(*arguments, "--dates", "dmy", "--dry-run", home=home).stdout
    assert all(part in shown for part in ("'Kurs'", "2024-02-01 15:00:00", "nothing was stored"))
    assert "and 1 rejected (load 1)" in volhouse(*arguments, "--dates", "dmy", home=home).stdout
    assert "rejected_rows" in volhouse("status", home=home).stdout
    assert "Undid load 1" in volhouse("undo", 1, home=home).stdout
    assert value(home, "select count(*) from ticks") == 0
