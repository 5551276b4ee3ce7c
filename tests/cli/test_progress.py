import datetime as dt
import logging
import os
import pty
import re
import signal
import subprocess
import sys

import pyarrow as pa
import pytest

import volhouse
from tests.markets import configure, simulated
from volhouse.cli import messages
from volhouse.warehouse.build import progress
from volhouse.warehouse.build.steps import Fault, Step
from volhouse.warehouse.storage.home import Home
from volhouse.warehouse.storage.writer import writing

WARNING = "[bold]x " + "long " * 30 + "end"
WORK = f"""
import logging, signal, sys, time
from volhouse import cli

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored

@cli.app.command()
def work(count: int):
    for done in range(count):
        logging.getLogger("volhouse").info("Loading [b]", extra={{"transient": True, "progress": (done, count)}})
        if done == 15:
            cli.messages.warning({WARNING!r})
        time.sleep(0.1)

cli.main()
"""
HIDE, SHOW = "\x1b[?25l", "\x1b[?25h"


def on_a_terminal(*arguments, interrupt_at=None):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        [sys.executable, "-c", WORK, *map(str, arguments)], stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        seen = b""
        with os.fdopen(ours, "rb", buffering=0) as terminal:
            while True:
                try:
                    chunk = terminal.read(4096)
                except OSError:
                    break
                if not chunk:
                    break
                seen += chunk
                if interrupt_at and interrupt_at.encode() in seen:
                    process.send_signal(signal.SIGINT)
                    interrupt_at = None
    return process.returncode, seen.decode()


@pytest.mark.slow
def test_a_terminal_shows_the_bar_and_a_warning_whole_and_ctrl_c_clears_the_bar():
    status, seen = on_a_terminal("work", 600, interrupt_at="end\r\n")
    assert status == 130
    assert re.search(r"Loading \[b\].*\d%.*about 0:\d\d:\d\d left", seen)
    assert f"Warning: {WARNING}\r\n" in seen
    assert seen.rindex(SHOW) > seen.rindex(HIDE)
    assert re.search(r"\x1b\[2K.*Interrupted", seen.rpartition("Loading")[2], re.DOTALL)


@pytest.mark.slow
def test_a_run_shows_the_bar_although_dagster_captures_its_output(home):
    volhouse.ingest(simulated(900, per_session=20), home)
    configure(home, "[models.sv]\nrefit_every = 1\ndraws = 2000")
    status, seen = on_a_terminal("run", "--models", "sv", "--home", home, interrupt_at="━")
    assert status == 130
    assert re.search(r"Updating \w+.*━", seen)
    assert seen.endswith(f"{SHOW}Interrupted. What was published before is intact.\r\n")


@pytest.mark.slow
def test_brief_work_draws_nothing():
    status, seen = on_a_terminal("work", 1)
    assert (status, re.sub(r"\x1b\[[?\d]*\w|\r", "", seen)) == (0, "")


def test_a_log_gets_the_first_line_and_then_an_occasional_one(monkeypatch, capsys):
    handler, now = messages._Handler(), [0]
    monkeypatch.setattr(messages.time, "monotonic", lambda: now[0])
    for now[0] in range(70):
        given = {"msg": f"File {now[0]}", "levelno": logging.INFO, "transient": True, "progress": (now[0], 100)}
        handler.emit(logging.makeLogRecord(given))
    assert capsys.readouterr().err.splitlines() == [
        "File 0",
        "File 30: 30% in all, about 0:01:10 left",
        "File 60: 60% in all, about 0:00:40 left",
    ]


def test_the_time_left_follows_the_rows_of_the_symbols_yielded_and_the_past_speed(home, monkeypatch, caplog):
    days = {"A": ("2022-01-03", "2024-01-02"), "B": ("2023-12-01", "2024-01-02")}
    volhouse.ingest([simulated(1, symbol, last=day) for symbol in days for day in days[symbol]], home)
    scope, now = dict.fromkeys(days, dt.date(2000, 1, 1)), [0.0]
    first, second = Step("first", ("realized",), ("fits",), "-"), Step("second", ("fits",), ("risk",), "-")
    long, short = (progress.SET_UP + count * 252 / 365 for count in (730, 33))

    def parts():
        now[0] += long / 10
        yield {"fits": pa.table({"symbol": ["A", "A"]})}
        now[0] += short / 10
        yield Fault("B", "why")

    with writing(Home.at(home)) as store, caplog.at_level(logging.DEBUG, "volhouse"), monkeypatch.context() as patch:
        store.con.execute("insert into internal.stale select 'first', symbol, '2000-01-01' from instruments")
        store.con.execute("insert into internal.results (name, timed_rows, timed_seconds) values ('second', 1e6, 2e6)")
        patch.setattr(progress.time, "monotonic", lambda: now[0])
        list(progress.Progress(store, [first, second], None, ()).following(first, scope, "Updating", parts()))
    left = [total - done for done, total in (each.progress for each in caplog.records if hasattr(each, "progress"))]
    assert left[-2:] == pytest.approx([short / 10 + 2 * (long + short), 2 * (long + short)])
