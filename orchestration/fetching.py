"""Download from the built-in sources and from those of the home's plugins."""

import datetime as dt
import logging
from collections.abc import Sequence

from volhouse.orchestration import plugins
from volhouse.warehouse import flags
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.ingest import fetch, load_fetched
from volhouse.warehouse.settings import load_settings
from volhouse.warehouse.storage.home import Home

log = logging.getLogger(__name__)


def download(
    home: Home,
    symbols: Sequence[str] = (),
    source: str | None = None,
    since: dt.date | None = None,
    bars: str | None = None,
) -> list[fetch.Order]:
    for fault in plugins.load(load_settings(home.settings).plugins):
        log.warning("A plugin could not be run: %s", fault)
    return fetch.download(home, symbols, source, since, bars, plugins.in_words)


def update(
    home: Home, symbols: Sequence[str], source: str | None, since: str | dt.date | None, bars: str | None
) -> load_fetched.Fetched:
    """What `volhouse fetch` does: download, and then load under the lock and publish."""
    if (first := flags.date(since, "--since")) and first > dt.datetime.now(dt.UTC).date():
        raise VolhouseError(f"--since {first} lies in the future.")
    if not (orders := download(home, symbols, source, first, bars)):
        where = f" from {source}" if source else ""
        raise VolhouseError(f"No symbol is fetched{where} yet. Name some, as in `volhouse fetch SPY AAPL`.")
    return load_fetched.publish(home, orders)
