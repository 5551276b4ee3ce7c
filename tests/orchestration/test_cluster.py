import os
import shutil
import threading

import pytest
from distributed import Client

import volhouse
from tests import servers
from tests.markets import PLUGIN, as_bars, assert_same, configure, simulated, update
from volhouse import models
from volhouse.orchestration import cluster
from volhouse.warehouse.storage.home import Home

pytestmark = pytest.mark.slow

MODELS = ["garch", "house", "flat", "intraday"]


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed_midway(home, other, tmp_path, request):
    configure(home, 'min_sessions = 60\nresamples = 100\nplugins = ["mine.py"]\nsettle_above_mb = 0')
    (home / "mine.py").write_text(PLUGIN.format(level=1.5))
    request.addfinalizer(lambda: models.unregister("flat"))
    symbols = ["A", "B'/", "C", "D"]
    ticks = [simulated(110, symbol, seed, per_session=100) for seed, symbol in enumerate(symbols)]
    volhouse.ingest([*ticks[:2], *map(as_bars, ticks[2:])], home)
    shutil.copytree(home, other, symlinks=True)
    configure(other, (home / "volhouse.toml").read_text().replace("= 0", '= "never"'))
    update(other, MODELS)

    def compare():
        for relation in ("bars", "realized", "cleaning", "bin_returns"):
            assert_same(home, other, f"from {relation}")
        for relation in ("forecasts", "parameters", "scores", "model_tests", "risk", "intraday_scores"):
            assert_same(home, other, f"from {relation}", rtol=1e-6)

    with servers.dask(tmp_path) as (address, workers), Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        volhouse.run(home, models=MODELS, scheduler=address)
        compare()
        assert list((home / "bulk").glob("forecasts-*.parquet"))
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert min(done.values()) >= 10

        def busy():
            states = client.run(
                lambda dask_worker: (dask_worker.state.executed_count, len(dask_worker.state.executing))
            )
            return [name for name, (count, now) in states.items() if now and count > done[name] + 1]

        def kill_one():
            name = servers.wait_for(busy, 60)[0]
            pid = client.run(os.getpid, workers=[name])[name]
            next(worker for worker in workers if worker.pid == pid).kill()

        killer = threading.Thread(target=kill_one)
        killer.start()
        volhouse.run(home, models=MODELS, scheduler=address, full=True)
        assert not killer.is_alive()
        assert sorted(worker.poll() is None for worker in workers) == [False, True]
        compare()

        with pytest.raises(volhouse.VolhouseError, match="cannot write to"):
            cluster.connected(address, Home.at(tmp_path / "absent")).__enter__()


def test_an_address_that_is_none_is_a_clear_error(home):
    volhouse.ingest(simulated(3), home)
    with pytest.raises(volhouse.VolhouseError, match="No Dask scheduler answers at nonsense://x"):
        volhouse.run(home, scheduler="nonsense://x")
