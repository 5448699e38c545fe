"""Standard output and standard error, through which all that a command prints must pass."""

import errno
import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO, cast

from maintpol_sym.files.text import printable


class OutputLost(BaseException):
    """Standard output takes no more. It is no `Exception`, which a check might put down to a claim.

    Nor is it an `OSError`, since Typer ends a broken pipe with status 1, which here is "refuted".
    """

    def __init__(self, error: OSError) -> None:
        self.reason = error.strerror or str(error)
        # On Windows, a write to a closed pipe is an "invalid argument".
        self.is_closed_pipe = isinstance(error, ConnectionError) or (
            os.name == "nt" and error.errno == errno.EINVAL
        )


class _Guard(io.TextIOBase):
    """Passes text on with its control characters spelt out. It has no `buffer` to get round it."""

    def __init__(self, stream: TextIO | None, *, is_needed: bool) -> None:
        #: A stream that is not needed may fail without ending the command.
        self.stream, self.is_needed = stream, is_needed

    def isatty(self) -> bool:
        return self.stream is not None and self.stream.isatty()

    def write(self, text: str) -> int:
        if text.replace("\n", "").isprintable():
            self.pass_on(text)
        else:
            self.pass_on("\r\n".join(printable(part, "\t\n") for part in text.split("\r\n")))
        return len(text)

    def pass_on(self, text: str) -> None:
        try:
            if self.stream is not None:
                self.stream.write(text)
        except OSError as error:
            self._give_up(error)

    def flush(self) -> None:
        try:
            if self.stream is not None and not self.stream.closed:
                self.stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        """Python would try the unwritten text again as it exits, and change the exit status."""
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), cast(TextIO, self.stream).fileno())
        self.stream = None
        if self.is_needed:
            raise OutputLost(error) from None


@contextmanager
def guarded_output() -> Iterator[None]:
    """Within, whatever cannot be written to standard output raises `OutputLost`."""
    guard = _Guard(_prepared(sys.stdout), is_needed=True)
    with redirect_stdout(cast(TextIO, guard)):
        try:
            yield
        finally:
            guard.flush()


@contextmanager
def guarded_errors() -> Iterator[None]:
    """Within, a message that cannot be written is dropped, and the exit status stands."""
    with redirect_stderr(cast(TextIO, _Guard(sys.stderr, is_needed=False))):
        yield


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            if sys.stderr.isatty():
                overwrite_line("")  # The line may be showing progress.
            print(f"note: {message}", file=sys.stderr)


@contextmanager
def notes_shown() -> Iterator[None]:
    """Within, each warning that the package logs is a note on standard error, once."""
    logger, handler = logging.getLogger("maintpol_sym"), _Notes()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def _prepared(stream: TextIO | None) -> TextIO | None:
    """A pipe or a file gets UTF-8. A terminal keeps its encoding, and escapes for what it lacks."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    encoding = stream.encoding if stream.isatty() else "utf-8"
    if isinstance(stream.buffer, io.FileIO):  # As with `python -u`, where half a write is no error.
        return open(stream.fileno(), "w", 1, encoding, "backslashreplace", closefd=False)
    stream.reconfigure(encoding=encoding, errors="backslashreplace")
    return stream


def overwrite_line(text: str) -> None:
    """Writes `text` from the start of the current line of standard error."""
    write = sys.stderr.pass_on if isinstance(sys.stderr, _Guard) else sys.stderr.write
    write(f"\r{printable(text)}")
    sys.stderr.flush()
