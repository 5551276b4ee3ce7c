"""The line that shows work in progress on a terminal: what is being done, a bar, the time spent and the time left."""

import os
import time
from collections.abc import Iterable
from typing import TextIO

from rich import progress
from rich.console import Console, RenderableType
from rich.table import Column

PATIENCE = 1.0  # seconds of work before anything is drawn
MARGIN, WIDEST = 3, 120  # columns; the margin keeps the terminal's echo of Ctrl-C on the same line


class ProgressBar(progress.Progress):
    """A thread draws it, so it appears and keeps time while the command is inside DuckDB or a kernel."""

    def __init__(self, terminal: TextIO) -> None:
        width = os.get_terminal_size(terminal.fileno()).columns or 80
        self._shown_from = time.monotonic() + PATIENCE
        super().__init__(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=3)),
            progress.BarColumn(None, table_column=Column(ratio=1)),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[left]}", table_column=Column(width=len("about 0:00:00 left"))),
            console=Console(file=terminal, width=min(width - MARGIN, WIDEST)),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
            expand=True,
        )
        self._task = self.add_task("", total=None, left="")

    def show(self, text: str, share: float | None, left: object) -> None:
        """`left` is formatted each time that it is drawn."""
        self.update(self._task, description=text, total=None if share is None else 1, completed=share, left=left)
        self.start()

    def get_renderables(self) -> Iterable[RenderableType]:
        return super().get_renderables() if time.monotonic() >= self._shown_from else ()
