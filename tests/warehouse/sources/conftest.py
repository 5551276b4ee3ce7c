import os
import socket
import threading
from http.server import ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import urlsplit

import curl_cffi
import pytest
import yfinance

from tests.warehouse.sources.services import Handler, Services
from volhouse.warehouse.ingest.sources import binance, clock, retries

YAHOO = {f"{name}.yahoo.com" for name in ("fc", "finance", "guce", "query1.finance", "query2.finance")}


@pytest.fixture(autouse=True)
def services(monkeypatch, tmp_path):
    """Sends every request to a server on loopback. One that is addressed elsewhere is stopped, and fails the test."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    played = server.services = Services()
    address, strays = f"http://127.0.0.1:{server.server_port}", []
    request, setopt, look_up = curl_cffi.Session.request, curl_cffi.Curl.setopt, socket.getaddrinfo

    def allow(is_ours, where):
        if not is_ours:
            strays.append(where)
            pytest.fail(f"A request was addressed to {where}")

    def redirected(session, method, url, **options):
        allow(urlsplit(url).hostname in YAHOO, url)
        return request(session, method, url.replace("https:/", address, 1), **options)

    def guarded_curl(curl, option, value):
        if option == curl_cffi.CurlOpt.URL:
            allow(os.fsdecode(value).startswith(f"{address}/"), value)
        return setopt(curl, option, value)

    def guarded_socket(host, port, *more, **options):
        allow((host, port) == server.server_address, host)
        return look_up(host, port, *more, **options)

    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(curl_cffi.Session, "request", redirected)
    monkeypatch.setattr(curl_cffi.Curl, "setopt", guarded_curl)
    monkeypatch.setattr(socket, "getaddrinfo", guarded_socket)
    monkeypatch.setattr(binance, "ADDRESS", address + urlsplit(binance.ADDRESS).path)
    monkeypatch.setattr(clock, "now", lambda: played.now)
    played.pauses = []
    monkeypatch.setattr(retries, "time", SimpleNamespace(sleep=played.pauses.append))
    # yfinance keeps one client for the process, and its cookies and time zones in the user's cache folder.
    monkeypatch.setattr(yfinance.data.SingletonMeta, "_instances", {})
    monkeypatch.setattr(yfinance.cache._TzCacheManager, "_tz_cache", None)
    monkeypatch.setattr(yfinance.cache._CookieCacheManager, "_Cookie_cache", None)
    yfinance.set_tz_cache_location(str(tmp_path / "yfinance"))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield played
    server.shutdown()
    server.server_close()
    assert strays == []
