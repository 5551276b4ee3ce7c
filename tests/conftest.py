import gc
import shutil
from functools import cache, wraps

import pytest

from volhouse.warehouse.build.workers import Threads
from volhouse.warehouse.settings import Settings
from volhouse.warehouse.storage import schema, writer
from volhouse.warehouse.storage.home import DATABASE, Home
from volhouse.warehouse.storage.store import Store

# One process compiles every model in the first file, while the others test what needs few kernels. So hardly any is
# compiled twice. The short files come last, where they even out the processes.
FIRST = ("models/test_contract.py", "warehouse/", "sql/", "orchestration/", "test_docs.py", "promises/", "cli/")


def pytest_collection_modifyitems(items):
    def rank(item):
        return next((at for at, start in enumerate(FIRST) if item.nodeid.startswith(f"tests/{start}")), len(FIRST))

    items.sort(key=rank)


def pytest_collection_finish():
    """The imported libraries are millions of objects, which Python would search for garbage again and again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _empty_database_made_once(tmp_path_factory):
    """Defining every relation takes longer than most tests do. So a new home starts from a copy of an empty one."""
    open_database, define = writer.open_database, schema.define

    @cache
    def empty():
        home = Home(tmp_path_factory.mktemp("empty"))
        with open_database(home.root / DATABASE, home.spill, 1, None) as con:
            define(Store(home, Settings(), con, 1, Threads(1)), is_new=True)
        return home.root / DATABASE

    @wraps(open_database)
    def open_a_copy(path, *arguments):
        if not path.exists():
            shutil.copyfile(empty(), path)
        return open_database(path, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "open_database", open_a_copy)
        patch.setattr(schema, "define", wraps(define)(lambda store, is_new: define(store, is_new=False)))
        yield


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def other(tmp_path):
    """A second home, to compare with the first."""
    return tmp_path / "other"
