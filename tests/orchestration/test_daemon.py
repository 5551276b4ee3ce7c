"""`volhouse ui` as an operator meets it: the real web server and daemon."""

import datetime as dt
import json
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

import pandas as pd
import pytest

import volhouse
from tests import servers
from tests.markets import PLUGIN, configure, rows, simulated, value, walk
from volhouse import models

pytestmark = pytest.mark.slow

QUICK = "".join(f"[models.{name}]\ndefault = false\n" for name in ("house", "garch", "gjr", "log_har"))


class Ui:
    def __init__(self, port):
        self.address = f"http://127.0.0.1:{port}"

    def ask(self, query):
        request = urllib.request.Request(f"{self.address}/graphql", json.dumps({"query": query}).encode())
        request.add_header("Content-Type", "application/json")
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as reply:
            time.sleep(0.5)
            return json.load(reply)["data"]

    def stale(self):
        nodes = self.ask("{assetNodes {assetKey {path} staleStatus}}")["assetNodes"]
        if not nodes:
            raise ConnectionError("the definitions have not been loaded yet")
        return {"/".join(node["assetKey"]["path"]) for node in nodes if node["staleStatus"] == "STALE"}

    def ended(self, tag, name):
        runs = f'runsOrError(filter: {{tags: {{key: "dagster/{tag}", value: "{name}"}}, statuses: [SUCCESS, FAILURE]}})'
        found = self.ask(f"{{{runs} {{... on Runs {{results {{status}}}}}}}}")["runsOrError"]["results"]
        return [run["status"] for run in found]

    def red(self, names):
        """Those whose last run failed without recording them, which is how the UI decides."""
        keys = ", ".join(f"{{path: {json.dumps(name.split('/'))}}}" for name in names)
        fields = "assetKey {path} latestRun {id status} latestMaterialization {runId}"
        return {
            "/".join(each["assetKey"]["path"])
            for each in self.ask(f"{{assetsLatestInfo(assetKeys: [{keys}]) {{{fields}}}}}")["assetsLatestInfo"]
            if (run := each["latestRun"]) and run["status"] == "FAILURE"
            if (each["latestMaterialization"] or {}).get("runId") != run["id"]
        }


@contextmanager
def serving(home):
    with servers.running(sys.executable, "-m", "volhouse", "ui", "--port", port := servers.free_port(), "--home", home):
        yield Ui(port)


def is_current(home):
    command = [sys.executable, "-m", "volhouse", "status", "--home", home]
    status = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return "Out of date" not in status and "changed since the last run" not in status


def test_stale_in_the_ui_is_stale_in_status_after_a_run_a_load_a_partial_run_and_a_setting(home):
    configure(home, settings := "min_sessions = 40\n" + QUICK)
    ticks = simulated(60)
    volhouse.ingest(ticks[ticks["ts"] < "2024-08-28"], home)
    volhouse.run(home, models=["har", "riskmetrics", "log_har"])
    with serving(home) as ui:
        assert servers.wait_for(lambda: [ui.stale()]) == [set()]
        assert is_current(home)

        volhouse.ingest(ticks[ticks["ts"] >= "2024-08-28"], home)
        servers.wait_for(lambda: {"tick_minutes", "realized", "models/har", "forecasts", "risk"} <= ui.stale())
        assert not is_current(home)

        volhouse.run(home, models="har")
        assert {"models/riskmetrics", "models/log_har", "forecasts", "risk"} <= (stale := ui.stale())
        assert not {"bars", "realized", "models/har"} & stale

        volhouse.run(home)
        assert (ui.stale(), is_current(home)) == ({"models/log_har"}, False)
        volhouse.run(home, drop="log_har")
        assert (ui.stale(), is_current(home)) == (set(), True)

        configure(home, "horizons = [1, 2]\n" + settings)
        servers.wait_for(lambda: "forecasts" in ui.stale())
        assert not is_current(home)
        volhouse.run(home)
        assert (ui.stale(), is_current(home)) == (set(), True)


def test_the_inbox_gives_a_forecast_a_bad_file_fails_a_check_and_a_broken_model_is_red_alone(home):
    configure(home, 'inbox_seconds = 0\nmin_sessions = 30\nplugins = ["mine.py"]\n' + QUICK)
    (home / "mine.py").write_text(PLUGIN.format(level="typo"))
    (home / "inbox").mkdir()
    simulated(40).to_csv(home / "inbox" / "a.csv", index=False)
    (home / "inbox" / "bad.csv").write_text("nothing to read")
    with serving(home) as ui:
        assert servers.wait_for(lambda: ui.ended("sensor_name", "inbox"), 300) == ["FAILURE"]
        assert rows(home, "select distinct origin::varchar from latest_forecasts where model = 'riskmetrics'") == [
            ("2024-08-30",)
        ]
        assert ui.red(["models/flat", "models/har", "realized", "forecasts", "leaderboard"]) == {"models/flat"}
        check = 'assetCheckExecutions(assetKey: {path: ["data_quality"]}, checkName: "inbox_files_load", limit: 1)'
        assert ui.ask(f"{{{check} {{status}}}}")["assetCheckExecutions"] == [{"status": "FAILED"}]
        with servers.chromium() as page:
            page.goto(f"{ui.address}/assets/realized")
            for text in ("related measures of each session", "rv_total", "DOUBLE"):
                page.get_by_text(text).first.wait_for(timeout=90_000)
    models.unregister("flat")


def test_both_schedules_fire(home):
    """One market closed an hour ago, and another is always open."""
    now = pd.Timestamp(dt.datetime.now(dt.UTC)).tz_localize(None).floor("min")
    hours = f'open = "{now - pd.Timedelta(hours=3):%H:%M}", close = "{now - pd.Timedelta(hours=1):%H:%M}"'
    closed = f'[calendars.CLOSED]\nbase = "24/7"\nhours = [{{ {hours} }}]\n'
    configure(home, f"intraday_minutes = 1\nafter_close_minutes = 1\n{QUICK}{closed}")
    volhouse.ingest(
        walk(now - pd.Timedelta(hours=5), now - pd.Timedelta(minutes=5), symbol="COIN"), home, calendar="24/7"
    )
    volhouse.live(home=home)
    volhouse.ingest(walk(now - pd.Timedelta(hours=3), now - pd.Timedelta(hours=1)), home, calendar="CLOSED")
    with serving(home) as ui:
        assert servers.wait_for(lambda: ui.ended("schedule_name", "after_close"), 200)[-1] == "SUCCESS"
        assert servers.wait_for(lambda: ui.ended("schedule_name", "market_hours"), 200)[-1] == "SUCCESS"
    assert value(home, "select count(distinct symbol) from realized") == 2
