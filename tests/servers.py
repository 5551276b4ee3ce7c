"""Real servers for the tests, each on loopback and gone afterwards."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

PASSWORD = "s3cr@t/wörd"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def wait_for(answer, seconds=120):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError):
            if found := answer():
                return found
        time.sleep(0.1)
    raise TimeoutError


def program(name, *folders):
    """Its path. Where it is not installed the test is skipped, except under .ci/run, which installs it."""
    if path := shutil.which(name, path=os.pathsep.join([os.environ["PATH"], *map(str, folders)])):
        return path
    (pytest.fail if os.environ.get("VOLHOUSE_REQUIRE_SERVERS") else pytest.skip)(f"{name} is not installed")


@contextmanager
def running(*command, **options):
    process = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def postgresql():
    """Yields the port of a new server whose user `quant` has `PASSWORD`."""
    initdb = Path(program("initdb", *sorted(Path("/usr/lib/postgresql").glob("*/bin")))).resolve()
    user = {"user": "nobody"} if os.geteuid() == 0 else {}  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        (Path(folder) / "password").write_text(PASSWORD, encoding="utf-8")
        create = [initdb, "data", "-U", "quant", "--pwfile=password", "-A", "scram-sha-256", "-E", "utf8", "--no-sync"]
        subprocess.run([*create, "--no-locale"], cwd=folder, check=True, capture_output=True, **user)
        port = free_port()
        serve = [initdb.with_name("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        with running(*serve, cwd=folder, stderr=subprocess.DEVNULL, **user):
            ready = [initdb.with_name("pg_isready"), "-q", "-h", "127.0.0.1", "-p", str(port)]
            wait_for(lambda: subprocess.run(ready).returncode == 0)
            yield port


@contextmanager
def dask(folder):
    """Yields the address of a scheduler, and its two worker processes."""
    address, command = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    quiet = {"stderr": subprocess.DEVNULL, "cwd": folder}
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*command, "worker", address, "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", *local]
    with (
        running(*command, "scheduler", "--host", address, *local, **quiet),
        running(*worker, **quiet) as one,
        running(*worker, **quiet) as two,
    ):
        yield address, (one, two)


@contextmanager
def chromium():
    """Yields a page. `page.faults` collects its errors, dialogs, and requests to anything but this machine."""
    from playwright.sync_api import sync_playwright

    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.faults = []

        def only_local(route):
            if route.request.url.startswith(("file:", "http://127.0.0.1:")):
                route.continue_()
            else:
                page.faults.append(route.request.url)
                route.abort()

        page.route("**", only_local)
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
        page.on("dialog", lambda dialog: (page.faults.append(dialog.message), dialog.dismiss()))
        yield page
        browser.close()
