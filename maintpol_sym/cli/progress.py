"""Showing on standard error that long work goes on, and how far it is."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from maintpol_sym.base.limits import listening
from maintpol_sym.cli.streams import overwrite_line
from maintpol_sym.files.text import printable

_REDRAW_SECONDS = 0.25
#: A terminal has one line, which is redrawn. A pipe or a log gets a new line now and then.
QUIET_SECONDS = {"terminal": 1.0, "log": 10.0}
_LOG_SECONDS = 30


class Display:
    """Nothing is shown until the work first reports, so that typed input is left in peace."""

    def __init__(self, unit: str) -> None:
        self.unit, self.tally, self.doing = unit, "", ""
        #: Lines that are printed only if `advanced` is not called for a while.
        self.waiting: dict[Any, str] = {}
        self._is_terminal = sys.stderr.isatty()
        self._started = self._advanced = time.monotonic()
        self._due = self._started + QUIET_SECONDS["terminal" if self._is_terminal else "log"]
        self._width, self._lock = 0, threading.RLock()

    def count(self, done: int, total: int) -> None:
        self.tally = f"{done:,} of {total:,} {self.unit} ({100 * done // max(total, 1)}%)"
        self.draw()

    def hear(self, kind: str, value: Any) -> None:
        if kind == "doing":
            self.doing = printable(value)
            self.draw()

    def advanced(self) -> None:
        self._advanced = time.monotonic()

    def draw(self) -> None:
        now = time.monotonic()
        if now > self._advanced + QUIET_SECONDS["log"]:
            self.print_waiting()
        if now < self._due or not (self.tally or self.doing):
            return
        line = ", ".join(filter(None, [self.tally, f"{now - self._started:.0f} s"]))
        line += f": {self.doing}" if self.doing else ""
        with self._lock:
            if self._is_terminal:
                line = line[: shutil.get_terminal_size().columns - 1]
                overwrite_line(f"{line:<{self._width}}")
                self._due, self._width = now + _REDRAW_SECONDS, len(line)
            else:
                print(f"progress: {line}", file=sys.stderr, flush=True)
                self._due = now + _LOG_SECONDS

    def print_waiting(self) -> None:
        with self._lock:
            for key in list(self.waiting):
                with self.cleared():
                    print(f"progress: {self.waiting.pop(key)}", file=sys.stderr, flush=True)

    @contextmanager
    def cleared(self) -> Iterator[None]:
        """Takes the line away, and keeps it away while something else is printed."""
        with self._lock:
            if self._width:
                overwrite_line(" " * self._width)
                overwrite_line("")
                self._width = 0
            yield


@contextmanager
def progress_shown(unit: str = "cases") -> Iterator[Display]:
    """A thread keeps the time running between reports."""
    display, ended = Display(unit), threading.Event()

    def tick() -> None:
        while not ended.wait(_REDRAW_SECONDS):
            display.draw()

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        with listening(display.hear):
            yield display
    finally:
        ended.set()
        clock.join()
        with display.cleared():
            pass
