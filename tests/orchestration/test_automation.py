import datetime as dt
import socket

import dagster as dg
import pandas as pd
import pytest

import volhouse
from tests.markets import build, rows, simulated, value, walk
from volhouse.orchestration.definitions import definitions
from volhouse.orchestration.defs import checks
from volhouse.orchestration.defs.asset_events import key_of
from volhouse.orchestration.defs.instance import open_instance
from volhouse.warehouse.build import staleness
from volhouse.warehouse.ingest.inbox import Delivery
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

pytestmark = pytest.mark.slow


def test_the_schedule_follows_each_close_once_skips_holidays_and_waits_for_late_data(home):
    build(home, simulated(5, last="2024-11-26"))
    defs = definitions(Home.at(home))
    with dg.instance_for_test() as instance:

        def tick(local):
            at = pd.Timestamp(local, tz="America/New_York").to_pydatetime()
            # A context left open makes its instance Dagster's current one again when it is collected, in another test.
            with dg.build_schedule_context(instance, at, repository_def=defs.get_repository_def()) as context:
                requests = defs.resolve_schedule_def("after_close").evaluate_tick(context).run_requests
            for request in requests:
                instance.add_run(dg.DagsterRun("refresh", tags=request.tags))
            return [request.tags["volhouse/close"] for request in requests]

        assert tick("2024-11-27 16:00") == []
        assert tick("2024-11-27 16:15") == ["XNYS 2024-11-27"]
        assert tick("2024-11-27 16:30") == []
        volhouse.ingest(walk("2024-11-27 09:30", "2024-11-27 16:00"), home)
        assert tick("2024-11-27 19:00") == ["XNYS 2024-11-27"]
        assert tick("2024-11-27 19:15") == tick("2024-11-28 16:15") == []  # Thanksgiving
        assert tick("2024-11-29 13:15") == ["XNYS 2024-11-29"]  # a half day
        volhouse.ingest(walk("2024-11-27 09:30", "2024-11-27 16:00", symbol="B"), home, calendar="FX")
        assert tick("2024-11-28 17:15") == ["FX 2024-11-28"]
        assert tick("2024-11-30 17:15") == []


def test_a_rebuild_redoes_only_the_chosen_symbols_and_dates(home):
    build(home, [simulated(20), simulated(20, "B")], ["riskmetrics"])
    with writing(Home.at(home)) as store:
        store.con.execute("update grid_measures set rv = 99; update realized set rv = 99")
    config = {"ops": {"update": {"config": {"symbols": ["B"], "since": "2024-08-28"}}}}
    assert definitions(Home.at(home)).resolve_job_def("rebuild").execute_in_process(config).success
    assert rows(home, "select symbol, count(*) from realized where rv != 99 group by 1") == [("B", 3)]


def test_any_subset_of_assets_publishes_a_consistent_state_with_counts_and_scores(home):
    ticks = simulated(20)
    build(home, ticks[:-600], ["riskmetrics"])
    volhouse.ingest(ticks, home)
    job = definitions(Home.at(home)).resolve_implicit_global_asset_job_def()
    job.execute_in_process(asset_selection=[dg.AssetKey("bars")])
    assert value(home, "select count(*) from realized") == value(home, "select count(distinct session) from bars") == 20
    assert value(home, "select count(*) from latest_forecasts") == 0  # the model is behind, and has lost nothing
    assert value(home, "select count(*) from forecasts") > 0

    result = job.execute_in_process(asset_selection=[dg.AssetKey("realized"), key_of("models/riskmetrics")])
    shown = {each.asset_key.path[-1]: each.metadata for each in result.asset_materializations_for_node("update")}
    assert shown["realized"]["dagster/row_count"].value == 20
    assert shown["riskmetrics"]["qlike_1"].value == value(home, "select qlike from scores where horizon = 1")


def test_each_check_fails_on_its_fault(home):
    build(home, simulated(20), ["riskmetrics"])

    def failing(store):
        found = checks.results(store, [spec.key for spec in checks.specs()], Delivery())
        return {(each.asset_key.path[0], each.check_name) for each in found if not each.passed}

    with writing(Home.at(home)) as store:
        store.changes["forecasts"] = {"A": dt.date(2024, 8, 1)}
        before = failing(store)
        assert ("forecasts", checks.FRESH) in before
        assert not checks.late_symbols(store, dt.datetime(2024, 9, 3, 22, tzinfo=dt.UTC))  # after Labor Day
        assert checks.late_symbols(store, dt.datetime(2024, 9, 4, 9, tzinfo=dt.UTC))["late_symbols"] == 1
        store.con.execute("insert into forecasts from forecasts where origin = '2024-08-29'")
        store.con.execute("update fits set status = 'failed', reason = 'why' where origin = '2024-08-30'")
        store.con.execute("update daily_returns set overnight = 50 where session = '2024-08-29'")
        staleness.changed(store, "fits", {"A": dt.date(2024, 8, 30)})
        store.home.refused.mkdir()
        (store.home.refused / "bad.csv.reason.md").write_text("why")
        assert failing(store) - before == {
            ("data_quality", checks.INBOX),
            ("forecasts", checks.KEY),
            ("fits", checks.FITS),
            ("data_quality", "overnight_moves_are_explained"),
        }


def test_the_checks_of_quality_cover_the_last_month_and_what_the_run_changed(home):
    build(home, simulated(60))
    asked = [spec.key for spec in checks.specs() if spec.name == "overnight_moves_are_explained"]
    with writing(Home.at(home)) as store:
        store.con.execute("update daily_returns set overnight = 50 where session = '2024-07-01'")
        assert [each.passed for each in checks.results(store, asked, Delivery())] == [True]
        staleness.changed(store, "daily_returns", {"A": dt.date(2024, 7, 1)})
        assert [each.passed for each in checks.results(store, asked, Delivery())] == [False]


def test_a_run_whose_process_is_gone_is_marked_failed_by_the_next(home):
    volhouse.ingest(simulated(3), home)
    with open_instance(Home.at(home)) as instance:
        tags = {"volhouse/process": f"{socket.gethostname()} {2**22 + 1}"}
        killed = instance.add_run(dg.DagsterRun("refresh", tags=tags, status=dg.DagsterRunStatus.STARTED))
        volhouse.run(home, models="none")
        assert instance.get_run_by_id(killed.run_id).status == dg.DagsterRunStatus.FAILURE
