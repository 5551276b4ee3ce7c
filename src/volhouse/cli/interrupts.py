"""Ctrl-C ends a command at once. That is safe, since nothing counts until it is published."""

import os
import signal
import threading
import time
from contextlib import suppress

GRACE_SECONDS = 2  # for the command to unwind by itself, which lets Dagster record the run's end
STATUS = 130

_stderr = 2


def watch() -> threading.Event:
    """Returns the event of a Ctrl-C. A thread sees it, since the main one may be inside DuckDB or a kernel."""
    global _stderr
    with suppress(OSError):
        _stderr = os.dup(2)  # Dagster leads the original into a file while a run lasts
    pressed = threading.Event()
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

    def wait() -> None:
        while os.read(reader, 1)[0] != signal.SIGINT:
            pass
        pressed.set()
        time.sleep(GRACE_SECONDS)
        leave()

    threading.Thread(target=wait, daemon=True).start()
    return pressed


def leave() -> None:
    clean = b"\r\x1b[2K\x1b[?25h" if os.isatty(_stderr) else b""  # erases the progress bar, and shows the cursor
    os.write(_stderr, clean + b"Interrupted. What was published before is intact.\n")
    os._exit(STATUS)
