import subprocess
import sys
from collections import Counter
from itertools import pairwise

import dagster as dg
import pandas as pd
import pytest

import volhouse
from tests.markets import rows, simulated, value
from volhouse import models
from volhouse.models.intraday.modes import MODELS
from volhouse.orchestration import lineage, pipeline
from volhouse.orchestration.definitions import definitions
from volhouse.orchestration.defs import asset_events
from volhouse.orchestration.defs.asset_events import key_of
from volhouse.orchestration.defs.instance import open_instance
from volhouse.warehouse.build.catalog import INTERNAL, relations
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage.home import Home

pytestmark = pytest.mark.slow


def test_there_is_an_asset_for_each_relation_and_model_and_the_lineage_is_unbroken(home):
    defs = definitions(Home.at(home))
    dg.Definitions.validate_loadable(defs)
    graph = defs.resolve_asset_graph()
    published = [name for name, each in relations().items() if each.layer != INTERNAL and each.kind != "macro"]
    assert {key.to_user_string() for key in graph.get_all_asset_keys()} == {
        "any_input",
        *published,
        *(f"models/{name}" for name in (*models.model_names(), *MODELS)),
    }
    assert {key_of(name) for name in ("ticks", "vendor_bars", "daily_values", "baskets")} < graph.external_asset_keys
    for asset, ancestor in [("bin_returns", "ticks"), ("nowcasts", "models/liquid"), ("risk", "models/har")]:
        assert key_of(ancestor) in graph.get_ancestor_asset_keys(key_of(asset))
    assert not graph.get(key_of("bars")).is_external


def test_the_released_names_of_jobs_schedules_and_sensors_stay(home):
    known = definitions(Home.at(home)).get_repository_def()
    assert {"refresh", "rebuild", "live", "study_doman", "study_engle_sokalska"} < set(known.job_names)
    assert {each.name for each in known.schedule_defs} == {"after_close", "market_hours"}
    assert known.has_sensor_def("inbox")


def test_every_relation_that_python_fills_has_one_kind_of_step():
    steps = pipeline.all_steps(Settings())
    filled = Counter(name for step in steps if step.model in (None, "house") for name in (*step.makes, *step.keeps))
    assert filled == {name: 1 for name, each in relations().items() if each.is_made}


def test_a_run_records_what_changed_parents_first_each_step_with_its_own_time(home):
    volhouse.ingest(simulated(20), home)
    parents = {name: node.parents for name, node in lineage.of(Home.at(home), Settings()).nodes.items()}

    def recorded():
        volhouse.run(home, models="riskmetrics")
        with open_instance(Home.at(home)) as instance:
            kinds = {dg.DagsterEventType.ASSET_MATERIALIZATION, dg.DagsterEventType.ASSET_OBSERVATION}
            events = instance.all_logs(instance.get_runs(limit=1)[0].run_id, kinds)
        made = {
            each.asset_materialization.asset_key.to_user_string(): each for each in events if each.asset_materialization
        }
        return made, [each for each in events if each.asset_observation]

    made, stages = recorded()
    assert all(list(made).index(each) < at for at, name in enumerate(made) for each in parents[name] if each in made)
    timed = [name for name, each in made.items() if "seconds" in each.asset_materialization.metadata]
    assert sorted(timed) == sorted(each.asset_observation.asset_key.to_user_string() for each in stages)
    assert all(b.timestamp - a.timestamp >= b.asset_observation.metadata["seconds"].value for a, b in pairwise(stages))
    assert recorded() == ({}, [])
    volhouse.actions(pd.DataFrame([{"symbol": "A", "date": "2024-08-20", "action": "dividend", "value": 1}]), home)
    assert {"realized", "models/riskmetrics", "bars", "tick_cleaning"} & recorded()[0].keys() == {
        "realized",
        "models/riskmetrics",
    }


def test_a_run_goes_through_the_assets_and_dagster_records_it(home):
    volhouse.ingest([simulated(20), simulated(20, "B")], home)
    assert volhouse.run(home, models="riskmetrics", symbols="B")["riskmetrics"] == 1
    assert rows(home, "select distinct symbol, model from forecasts") == [("B", "riskmetrics")]
    with open_instance(Home.at(home)) as instance:
        assert instance.get_latest_materialization_event(key_of("models/riskmetrics"))
        assert not instance.get_latest_materialization_event(key_of("models/garch"))
        assert not instance.telemetry_enabled


def test_two_runs_started_together_both_finish_with_no_duplicate_rows(home):
    volhouse.ingest(simulated(20), home)
    command = [sys.executable, "-m", "volhouse", "run", "--full", "--models", "riskmetrics", "--home", home]
    assert [run.wait() for run in [subprocess.Popen(command), subprocess.Popen(command)]] == [0, 0]
    assert value(home, "select count(*) = count(distinct (origin, horizon)) and count(*) > 0 from forecasts")


def test_the_version_of_sessions_follows_a_new_date_and_a_new_calendar(home):
    at, versions = Home.at(home), []
    with dg.instance_for_test() as instance:
        for day, options in [("2024-08-29", {}), ("2024-08-31", {}), ("2024-09-03", {"calendar": "XNYS"})]:
            volhouse.ingest(pd.DataFrame({"symbol": "A", "date": ["2024-08-28", day], "close": 9.0}), home, **options)
            list(asset_events.record(at, instance, lineage.of(at, Settings())))
            versions.append(asset_events.last_tags(instance, ["sessions"])["sessions"][asset_events.DATA])
    assert len(set(versions)) == 3
