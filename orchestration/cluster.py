"""Workers on a Dask cluster, which read the home on a shared file system.

The work file admits only the writer, so for each step the workers get a brief: a small database with its views and
macros, and the tables that the step reads. The views lead to the same bulk files.
"""

import hashlib
import os
import pickle
import socket
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from volhouse import models, orchestration, sql, warehouse
from volhouse.orchestration import plugins
from volhouse.warehouse.build.workers import Item, Result, started
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.quoting import literal
from volhouse.warehouse.settings import Settings, load_settings
from volhouse.warehouse.storage.database import Connection, open_database
from volhouse.warehouse.storage.home import Home

PATIENCE = 60  # seconds that a run waits while the cluster has no worker


@dataclass(frozen=True)
class Cluster:
    client: Any
    home: Home
    settings: Settings

    @property
    def shares(self) -> int:
        return 2 * max(sum(self.client.nthreads().values()), 1)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item], ahead: int = 0) -> Iterator[Result]:
        import cloudpickle

        # As bytes, so that a worker can run the user's plugins before it meets their classes.
        tasks = (cloudpickle.dumps(partial(work, item)) for item in items)
        futures = (self.client.submit(_call, self.settings.plugins, task, pure=False) for task in tasks)
        for future in started(futures, self.shares + ahead):
            yield self._result(future)

    def scan(
        self,
        con: Connection,
        tables: Collection[str],
        work: Callable[[Connection, Item], Result],
        items: Iterable[Item],
        *,
        is_sql: bool = False,
    ) -> Iterator[Result]:
        self.home.spill.mkdir(exist_ok=True)
        brief = self.home.spill / f"brief_{uuid.uuid4().hex}.duckdb"
        con.execute(f"attach {literal(brief)} as brief; copy from database volhouse to brief (schema)")
        for table in tables:
            con.execute(f"insert into brief.{table} from volhouse.{table}")
        con.execute("detach brief")
        return self.map(partial(_on_brief, brief, self.settings.memory_limit, work), items)

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        last_seen = time.monotonic()
        while True:
            try:
                return future.result(timeout=2)
            except TimeoutError:
                if self.client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > PATIENCE:
                    raise VolhouseError(f"The cluster has had no worker for {PATIENCE} s. Nothing changed.") from None
            except KilledWorker:
                raise VolhouseError("One task ended every worker that tried it. Give them more memory.") from None


@contextmanager
def connected(address: str | None, home: Home) -> Iterator[Cluster | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise VolhouseError("--scheduler needs Dask: pip install '.[dask]' in volhouse's folder.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise VolhouseError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise VolhouseError(f"The scheduler at {address} has no workers.") from None
        ours = (_standing(home)[0], True)
        for worker, theirs in client.run(_standing, home, on_error="return").items():
            if theirs != ours:
                lacks = isinstance(theirs, tuple) and theirs[0] == ours[0]
                cause = f"cannot write to {home.root}" if lacks else "does not run this version of volhouse"
                raise VolhouseError(
                    f"The worker {worker} {cause}. Each needs the same code, and the home at that path."
                )
        yield Cluster(client, home, load_settings(home.settings))


def _standing(home: Home) -> tuple[str, bool]:
    """A digest of this process's volhouse, and whether it can write to the home."""
    digest = hashlib.sha256()
    for room in (models, orchestration, sql, warehouse):
        for path in sorted(Path(str(room.__file__)).parent.rglob("*")):
            if path.suffix in (".py", ".sql"):
                digest.update(path.read_bytes())
    return digest.hexdigest(), os.access(home.root, os.W_OK)


def _call(files: Sequence[Path], task: bytes) -> Any:
    plugins.load(files)
    return pickle.loads(task)()


def _on_brief(brief: Path, memory: str | None, work: Callable[[Connection, Item], Result], item: Item) -> Result:
    from distributed import get_worker

    spill = brief.with_name(f"{brief.stem}-{socket.gethostname()}-{os.getpid()}")
    with open_database(brief, spill, get_worker().state.nthreads, memory, read_only=True) as con:
        return work(con, item)
