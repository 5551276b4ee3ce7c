"""Progress, warnings and errors, on standard error."""

import logging
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


class _Handler(logging.Handler):
    """On a terminal, a record marked `transient` replaces the one before, beside a spinner and a clock."""

    progress: "Progress | None" = None

    def emit(self, record: logging.LogRecord) -> None:
        self.clear()
        if getattr(record, "transient", False) and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            text = progress.TextColumn("{task.description}", markup=False)
            columns = progress.SpinnerColumn(), text, progress.TimeElapsedColumn()
            self.progress = progress.Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self.progress.add_task(record.getMessage(), total=None)
            self.progress.start()
        else:
            label = f"{record.levelname.capitalize()}: " if record.levelno >= logging.WARNING else ""
            print(label + record.getMessage(), file=sys.stderr)

    def clear(self) -> None:
        if self.progress:
            self.progress.stop()
            self.progress = None


_handler = _Handler()
_log = logging.getLogger("volhouse")
clear = _handler.clear
note, warning, error = _log.info, _log.warning, _log.error


def start() -> None:
    _log.addHandler(_handler)
    _log.setLevel(logging.INFO)
    _log.propagate = False
