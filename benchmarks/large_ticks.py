"""200 million stored ticks cleaned and measured, beside 20 million. It takes about three minutes."""

import tempfile
from pathlib import Path

import volhouse
from benchmarks import markets
from benchmarks.measure import Row
from benchmarks.ticks import PER_SESSION, SESSIONS, SYMBOLS, timed_run


def run(per_session: int = PER_SESSION) -> list[Row]:
    tables = list(markets.trades(SYMBOLS, markets.sessions(SESSIONS), per_session))
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        volhouse.ingest(tables, home)
        small, _ = timed_run(home, repeats=2)
        for copy in range(1, 10):  # the same ticks under other names, which spares a run no work
            volhouse.ingest((each.assign(symbol=each["symbol"] + f"_{copy}") for each in tables), home)
        large, memory = timed_run(home, repeats=1)
    return [
        Row("200M stored ticks", large, small, "s", "20M", 12, False),
        Row("Their peak memory", memory, 4, "GB", "limit", 1, False),
    ]
