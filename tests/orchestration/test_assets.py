import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request

import dagster as dg

import volhouse
from tests.markets import build, rows, simulated, value
from volhouse import models
from volhouse.models.intraday.modes import MODELS
from volhouse.orchestration.assets import model_key, published_relations
from volhouse.orchestration.definitions import definitions
from volhouse.orchestration.instance import open_instance
from volhouse.warehouse.home import Home


def test_there_is_an_asset_for_each_sql_file_and_model_with_its_dependencies(home):
    defs = definitions(Home.at(home))
    dg.Definitions.validate_loadable(defs)
    parents = {spec.key: {dep.asset_key for dep in spec.deps} for spec in defs.resolve_all_asset_specs()}
    assert parents.keys() == {
        *map(dg.AssetKey, published_relations()),
        *map(model_key, [*models.model_names(), *MODELS]),
    }
    assert dg.AssetKey("daily_returns") in parents[dg.AssetKey("realized")]
    assert model_key("har") in parents[dg.AssetKey("forecasts")]


def test_a_run_goes_through_the_assets_and_dagster_records_it(home):
    volhouse.ingest([simulated(20), simulated(20, "B")], home)
    assert volhouse.run(home, models="riskmetrics", symbols="B")["riskmetrics"] == 1
    assert rows(home, "select distinct symbol, model from forecasts") == [("B", "riskmetrics")]
    with open_instance(Home.at(home)) as instance:
        assert instance.get_latest_materialization_event(model_key("riskmetrics"))
        assert not instance.get_latest_materialization_event(model_key("garch"))
        assert not instance.telemetry_enabled


def test_two_runs_started_together_both_finish_with_no_duplicate_rows(home):
    volhouse.ingest(simulated(20), home)
    command = [sys.executable, "-m", "volhouse", "run", "--full", "--models", "riskmetrics", "--home", home]
    assert [run.wait() for run in [subprocess.Popen(command), subprocess.Popen(command)]] == [0, 0]
    assert value(home, "select count(*) = count(distinct (origin, horizon)) and count(*) > 0 from forecasts")


def test_the_ui_serves_the_assets_on_loopback_and_materializes_them(home):
    build(home, simulated(20))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def ask(query):
        request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", json.dumps({"query": query}).encode())
        request.add_header("Content-Type", "application/json")
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as reply:
            return json.load(reply)["data"]

    def wait_for(answer):
        for _ in range(240):
            try:
                if found := answer():
                    return found
            except OSError:
                pass
            time.sleep(0.5)
        raise TimeoutError

    command = [sys.executable, "-m", "volhouse", "ui", "--port", str(port), "--home", home]
    server = subprocess.Popen(command, start_new_session=True)
    try:
        nodes = wait_for(lambda: ask("{assetNodes {assetKey {path} repository {name location {name}}}}")["assetNodes"])
        assert ["realized"] in [node["assetKey"]["path"] for node in nodes]
        place = nodes[0]["repository"]
        selector = (
            f'repositoryName: "{place["name"]}", repositoryLocationName: "{place["location"]["name"]}", '
            'jobName: "__ASSET_JOB", assetSelection: [{path: ["models", "riskmetrics"]}]'
        )
        ask(f"mutation {{launchRun(executionParams: {{selector: {{{selector}}}}}) {{__typename}}}}")
        assert wait_for(lambda: rows(home, "select distinct model from scores")) == [("riskmetrics",)]
    finally:
        server.send_signal(signal.SIGINT)
        try:
            server.wait(60)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)
