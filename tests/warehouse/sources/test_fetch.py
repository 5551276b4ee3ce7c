import re
import subprocess
import sys
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest
from filelock import FileLock
from typer.testing import CliRunner

import volhouse
from tests.markets import configure, rows, value
from tests.warehouse.sources.services import Listing
from volhouse import VolhouseError
from volhouse.cli import app
from volhouse.orchestration.definitions import definitions
from volhouse.warehouse.ingest import sources
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

LAST = "select symbol, max(session)::varchar from daily_values group by 1 order by 1"


def command(home, *arguments):
    return CliRunner().invoke(app, ["fetch", *arguments, "--home", str(home)])


def lock_is_free(home):
    lock = FileLock(home / "work" / "lock")
    try:
        with lock.acquire(blocking=False):
            return True
    except TimeoutError:
        return False


def test_fetching_twice_stores_nothing_but_a_correction_is_stored_and_can_be_undone(services, home):
    assert re.match(
        r"yahoo:SPY: 93 daily rows of SPY, 2024-09-03 to 2025-01-15 \(load 1\)", command(home, "SPY").stdout
    )
    assert command(home, "spy").stdout == "Nothing is new for SPY.\n"
    high = "select value from daily_values where name = 'high' and session = '2025-01-14'"
    before = value(home, high)
    services.listings["SPY"].days.loc["2025-01-14", "high"] += 1
    assert [load.load_id for load in volhouse.fetch(home=home)] == [2]
    assert value(home, high) == pytest.approx(before + 1)
    assert volhouse.undo(2, home) == {2: "yahoo:SPY"}
    assert value(home, high) == before
    volhouse.undo(1, home)
    with pytest.raises(VolhouseError, match="No symbol is fetched"):
        volhouse.fetch(home=home)


def test_each_symbol_is_updated_from_its_own_source_past_a_bad_one_and_without_the_lock(services, home):
    result = command(home, "NOPE", "SPY,AAPL")
    assert result.exit_code == 1
    assert re.fullmatch("NOPE from yahoo: Yahoo has no prices.*", str(result.exception))
    volhouse.fetch("BTCUSDT", home, source="binance", since="2025-01-10")
    services.at("2025-01-16 22:00")
    free, apple = [], services.listings.pop("AAPL")
    services.on_request = lambda: "spot" in services.requests[-1][0] or free.append(lock_is_free(home))
    with pytest.raises(VolhouseError, match=r"^AAPL from yahoo[^\n]*$"):
        volhouse.fetch(home=home)
    assert set(free) == {True}
    assert rows(home, LAST) == [("AAPL", "2025-01-15"), ("BTCUSDT", "2025-01-15"), ("SPY", "2025-01-16")]
    assert rows(home, "select symbol from fetched_symbols where failure is not null") == [("AAPL",)]
    volhouse.fetch("aapl", home, drop=True)
    services.listings["AAPL"] = apple
    assert volhouse.fetch(home=home) == []


def test_since_reaches_back_but_leaves_no_hole_and_the_users_calendar_stays(services, home):
    volhouse.instruments(pd.DataFrame({"symbol": ["SPY"], "calendar": ["XTSE"]}), home)
    volhouse.fetch("SPY", home, since="2025-01-02")
    services.at("2025-02-28 22:00")
    volhouse.fetch("SPY", home, since="2025-02-27")
    volhouse.fetch("SPY", home, since="2024-12-02")
    days = services.listings["SPY"].days["2024-12-02":"2025-02-28"]
    assert value(home, "select count(distinct session) from daily_values") == len(days)
    assert value(home, "select calendar from instruments") == "XTSE"


def test_bars_that_fail_leave_the_daily_prices_and_are_not_asked_for_again(services, home):
    services.listings["ES=F"] = Listing(kind="FUTURE")
    services.at("2025-01-16 06:00")
    with pytest.raises(VolhouseError, match=r"ES=F from yahoo: .*calendar"):
        volhouse.fetch("ES=F", home, bars="5min", since="2025-01-13")
    with pytest.raises(VolhouseError, match="daily prices came, but no bars"):
        volhouse.fetch("SPY", home, bars="7min")
    assert rows(home, LAST) == [("ES=F", "2025-01-15"), ("SPY", "2025-01-15")]
    assert volhouse.fetch(home=home) == []


def test_a_source_that_is_down_is_given_up_after_three_symbols(services, home):
    services.fail("chart", 503, times=999)
    with pytest.raises(VolhouseError, match="D from yahoo: it was not asked for"):
        volhouse.fetch("A,B,C,D,E", home)
    assert services.pauses == [1, 4, 16] * 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"source": "stooq"}, "Choose from: binance, yahoo"),
        ({"since": "last week"}, "--since needs a date"),
        ({"since": "2999-01-01"}, "future"),
        ({"bars": "often"}, "--bars 'often'"),
    ],
)
def test_bad_options_are_refused_before_any_request(services, home, options, words):
    with pytest.raises(VolhouseError, match=words):
        volhouse.fetch("SPY", home, **options)
    assert services.requests == []


def test_the_manuals_plugin_adds_a_source_whose_open_session_is_left_out(services, home, monkeypatch, tmp_path):
    monkeypatch.setattr(sources, "registered", {})
    monkeypatch.chdir(tmp_path)
    manual = (Path(__file__).parents[3] / "docs" / "fetch.md").read_text()
    configure(home, 'plugins = ["desk.py"]')
    (home / "desk.py").write_text(re.search(r"```py\n(.*?)```", manual, re.S)[1])
    (tmp_path / "prices").mkdir()
    (tmp_path / "prices" / "VOD.csv").write_text("date,close\n2025-01-13,68\n2025-01-14,69\n2025-01-15,70\n")
    services.at("2025-01-15 16:00")
    with pytest.raises(VolhouseError, match=r"BP from desk: .*desk\.py, line \d+: No such file"):
        volhouse.fetch(["BP", "VOD"], home, source="desk")
    assert rows(home, LAST) == [("VOD", "2025-01-14")]
    services.at("2025-01-15 16:31")
    assert [load.source for load in volhouse.fetch(home=home)] == ["desk:VOD"]
    assert rows(home, LAST) == [("VOD", "2025-01-15")]


def test_a_home_from_before_the_table_of_fetched_symbols_takes_a_fetch(home):
    with writing(Home.at(home)) as store:
        store.con.execute("drop table fetched_symbols; update internal.store set definitions = null")
    assert len(volhouse.fetch("SPY", home)) == 1


@pytest.mark.slow
def test_scheduled_runs_fetch_first_show_a_failure_and_ask_again_each_hour(services, home):
    configure(home, "fetch = true\nmin_sessions = 60\nrisk_models = []")
    volhouse.fetch("SPY,AAPL", home)
    volhouse.run(home, models="riskmetrics")
    defs, apple, free = definitions(Home.at(home)), services.listings.pop("AAPL"), []
    services.on_request = lambda: free.append(lock_is_free(home))
    with dg.instance_for_test() as instance:

        def tick(time):
            """Whether the fetches succeeded, in each run that starts."""
            services.at(time)
            with dg.build_schedule_context(instance, services.now, repository_def=defs.get_repository_def()) as context:
                requests = defs.resolve_schedule_def("after_close").evaluate_tick(context).run_requests
            passed = []
            for asked in requests:
                asked.run_config["ops"]["update"]["config"]["models"] = ["riskmetrics"]
                job = defs.resolve_job_def("refresh")
                result = job.execute_in_process(asked.run_config, instance=instance, tags=asked.tags)
                passed += [each.passed for each in result.get_asset_check_evaluations() if "fetch" in each.check_name]
            return passed

        assert tick("2025-01-16 21:00") == []
        assert tick("2025-01-16 21:15") == [False]
        origins = "select symbol, max(origin)::varchar from forecasts group by 1 order by 1"
        assert rows(home, origins) == [("AAPL", "2025-01-15"), ("SPY", "2025-01-16")]
        services.listings["AAPL"] = apple
        assert tick("2025-01-16 21:30") == []
        assert tick("2025-01-16 22:00") == [True]
        assert rows(home, origins) == [("AAPL", "2025-01-16"), ("SPY", "2025-01-16")]
        assert tick("2025-01-16 23:00") == []
    assert set(free) == {True}


@pytest.mark.slow
def test_help_and_reading_import_no_yfinance(home):
    volhouse.fetch("SPY", home)
    for arguments in (["--help"], ["fetch", "--help"], ["status", "--home", home]):
        done = subprocess.run([sys.executable, "-X", "importtime", "-m", "volhouse", *arguments], capture_output=True)
        assert done.returncode == 0
        assert b"typer" in done.stderr
        assert b"yfinance" not in done.stderr
