"""The bootstrap tests beside arch's, and what evaluation adds to a default run."""

import tempfile

import numpy as np
import pandas as pd
from arch import bootstrap

import volhouse
from benchmarks import markets
from benchmarks.measure import Row, seconds
from volhouse import models
from volhouse.models import statistics
from volhouse.orchestration import pipeline
from volhouse.warehouse.build.staleness import BEGINNING
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

RESAMPLES = 10_000


def run() -> list[Row]:
    losses = np.random.default_rng(0).chisquare(1, (1000, 8)) + np.arange(8) / 50

    def spa() -> object:
        return statistics.superior_predictive_ability(statistics.resample(losses, 10, RESAMPLES), 0)

    def mcs() -> object:
        return statistics.confidence_set(statistics.resample(losses, 10, RESAMPLES))

    peer_spa = seconds(lambda: bootstrap.SPA(losses[:, 0], losses[:, 1:], 10, RESAMPLES).compute(), 2)
    peer_mcs = seconds(lambda: bootstrap.MCS(losses, 0.1, RESAMPLES, 10).compute(), 2)
    note = "8 models, 1,000 days, 10,000 resamples"
    return [
        Row("Superior predictive ability", seconds(spa, 3), peer_spa, "s", "arch", 5, True, note),
        Row("Model confidence set", seconds(mcs, 3), peer_mcs, "s", "arch", 1, True, note),
        _share_of_a_run(5, 2520),
        _share_of_a_run(100, 504),
    ]


def _share_of_a_run(symbols: int, sessions: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        volhouse.ingest(pd.concat(markets.bars(symbols, markets.sessions(sessions))), folder)
        for chosen in (["S000"], None):  # the first compiles the kernels, or loads them
            with writing(Home.at(folder)) as store:
                outcomes = pipeline.update(store, models.default_model_names(), chosen, BEGINNING)
                steps = {each.step.name: each for each in outcomes}
    ours = steps.pop("evaluation").seconds + steps.pop("scores").seconds
    work, rest = (
        f"Evaluation of {symbols} symbols of {sessions // 252} years",
        sum(step.seconds for step in steps.values()),
    )
    return Row(work, ours, rest, "s", "the rest of a default run", 1 / 3, False, "scores included; start-up aside")
