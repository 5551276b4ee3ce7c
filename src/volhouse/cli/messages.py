"""Progress, warnings and errors, on standard error.

A log record marked `transient` says what is being done, and one with `progress`, a pair (done, total), how far that is.
"""

import datetime as dt
import logging
import os
import sys
import time
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from volhouse.cli.progress_bar import ProgressBar

LINE_SECONDS = 30  # between lines of progress, where they cannot replace each other


class _Work:
    """One stretch of work. As text it is the time left, if the rest goes as fast."""

    def __init__(self) -> None:
        self.start = self.printed = time.monotonic()
        self.done, self.share, self.end = 0.0, 0.0, 0.0

    def advance(self, done: float, total: float) -> None:
        now = time.monotonic()
        self.done, self.share = done, min(max(self.share, done / (total or 1)), 0.99)
        self.end = now + (now - self.start) * (total - done) / done if done else 0

    def __str__(self) -> str:
        left = round(self.end - time.monotonic())
        return f"about {dt.timedelta(seconds=left)} left" if left > 0 else ""


class _Handler(logging.Handler):
    """On a terminal, transient records share one line, below all others."""

    terminal: TextIO | None = None
    bar: "ProgressBar | None" = None
    work: _Work | None = None

    def emit(self, record: logging.LogRecord) -> None:
        text, progress = record.getMessage(), getattr(record, "progress", None)
        is_first = False
        if progress:
            if self.work is None or progress[0] == 0 or progress[0] < self.work.done:
                self.work, is_first = _Work(), True
            self.work.advance(*progress)
        if getattr(record, "transient", False) and self.terminal:
            from volhouse.cli.progress_bar import ProgressBar

            self.bar = self.bar or ProgressBar(self.terminal)
            self.bar.show(text, self.work.share if self.work else None, self.work or "")
        elif progress and self.work and time.monotonic() >= self.work.printed + LINE_SECONDS:
            self.work.printed = time.monotonic()
            self._print(f"{text}: {self.work.share:.0%} in all, {self.work}".removesuffix(", "))
        elif record.levelno >= logging.INFO and (is_first or not progress):
            self._print(f"{record.levelname.capitalize()}: {text}" if record.levelno >= logging.WARNING else text)

    def clear(self) -> None:
        if self.bar:
            self.bar.stop()
        self.bar = self.work = None

    def _print(self, text: str) -> None:
        if self.bar:
            self.bar.console.out(text, highlight=False)
        else:
            print(text, file=self.terminal or sys.stderr, flush=True)


_handler = _Handler()
_log = logging.getLogger("volhouse")
clear = _handler.clear
note, warning, error = _log.info, _log.warning, _log.error


def start() -> None:
    if os.isatty(2) and os.environ.get("TERM") != "dumb":
        # A handle of our own, since Dagster leads standard error into a file while a run lasts.
        _handler.terminal = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace")
    _log.addHandler(_handler)
    _log.setLevel(logging.DEBUG)  # the level of a run's progress
    _log.propagate = False
