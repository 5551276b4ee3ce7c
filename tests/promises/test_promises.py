import json
import subprocess
import sys
import tarfile

import pandas as pd
import pytest

import volhouse
from tests.markets import configure, frame, rows, trades, update, value
from tests.promises import homes, numbers
from tests.promises.surface import pinned, surface
from volhouse import models
from volhouse.warehouse.storage import settling
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.migrations import FORMAT
from volhouse.warehouse.storage.writer import writing


def test_nothing_public_is_gone_and_all_that_is_new_is_pinned():
    found = surface()
    assert sorted(pinned() - found) == [], "programs depend on these"
    assert sorted(found - pinned()) == [], "run `python -m tests.promises.surface`"


def unpack(home, version):
    with tarfile.open(homes.archive(version)) as packed:
        packed.extractall(home.parent, filter="tar")


def assert_whole(home):
    for table, (columns, expected) in json.loads((home.parent / "rows.json").read_text()).items():
        near = [pytest.approx(each, rel=1e-9, abs=1e-9) if isinstance(each, float) else each for each in expected]
        assert homes.summary(home, table, columns) == near, table


@pytest.mark.slow
def test_a_home_of_format_1_settles_only_when_asked_and_keeps_every_row(home, monkeypatch, caplog):
    unpack(home, 1)
    monkeypatch.setattr(settling, "USUAL_MB", 0)
    with writing(Home.at(home)):
        pass
    assert not list((home / "bulk").glob("*.parquet"))
    assert "settle_above_mb" in caplog.text
    configure(home, homes.SETTINGS + "settle_above_mb = 1")
    with writing(Home.at(home)):
        pass
    assert list((home / "bulk").glob("forecasts-*.parquet"))
    assert_whole(home)


KILLED = """
import os, sys
from volhouse.warehouse.storage import home, schema, settled, snapshots, writer
module, name, calls = globals()[sys.argv[2]], sys.argv[3], iter(range(int(sys.argv[4])))
real = getattr(module, name)
setattr(module, name, lambda *given: os.kill(os.getpid(), 9) if next(calls, None) is None else real(*given))
with writer.writing(home.Home.at(sys.argv[1])):
    pass
"""


@pytest.mark.slow
def test_a_migration_that_is_killed_midway_leaves_the_old_home_and_can_be_repeated(home):
    unpack(home, 1)
    configure(home, homes.SETTINGS + "settle_above_mb = 0")
    published = (home / "current/volhouse.duckdb").read_bytes()
    needed = {path: path.read_bytes() for path in (home / "bulk").iterdir()}
    for moment in ("schema _define 30", "settled add 4", "writer _close 0", "snapshots _point_at 0"):
        assert subprocess.run([sys.executable, "-c", KILLED, home, *moment.split()]).returncode == -9, moment
        assert (home / "current/volhouse.duckdb").read_bytes() == published
        assert {path: path.read_bytes() for path in needed} == needed
    assert subprocess.run([sys.executable, "-c", KILLED, home, "writer", "_tidy", "1"]).returncode == -9
    assert_whole(home)
    assert rows(home, "select format, is_settled from internal.store") == [(2, True)]
    assert volhouse.check(home) == []


@pytest.mark.parametrize("version", homes.RELEASED)
def test_a_home_of_each_format_opens_whole_and_goes_on_working(home, version, caplog):
    unpack(home, version)
    assert_whole(home)
    assert caplog.text.count("An older volhouse will refuse") == FORMAT - version
    stored = "select symbol, ts at time zone 'America/New_York' as ts, price, size from ticks order by ts"
    pd.testing.assert_frame_equal(frame(home, stored), homes.given("A", 0), check_dtype=False)
    assert rows(home, "select count(*) > 0 from studies.doman_1") == [(True,)]

    volhouse.ingest(trades([("2024-09-03 09:30", 90), ("2024-09-03 12:00", 91), ("2024-09-03 15:59", 90)]), home)
    update(home, homes.MODELS)
    assert caplog.text.count("the upgrade recomputes and refits it, once") == (version == 1)
    assert not any(outcome.symbols for outcome in update(home, homes.MODELS).values())
    assert str(value(home, "select origin from outlook where symbol = 'A' and model = 'house'")) == "2024-09-03"
    volhouse.undo(1, home)
    assert value(home, "select count(*) from ticks") == len(homes.given("A", 0)) - 900 + 3


@pytest.mark.timeout(900)  # it may be the first to compile every model
def test_no_step_changes_its_numbers_without_its_version(home):
    found, before = numbers.measured(home), numbers.pinned()
    assert numbers.changed_in_silence(found, before) == [], "raise the version of the first"
    versions = [{name: each["version"] for name, each in steps.items()} for steps in (found, before)]
    assert versions[0] == versions[1], "run `python -m tests.promises.numbers`"
    assert value(home, "select count(distinct model) from forecasts") == len(models.model_names())
