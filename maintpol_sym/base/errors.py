"""The errors that a user can meet, each with the exit status of the command line."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class MaintpolError(Exception):
    """Base of every error that this package raises on purpose."""

    exit_status = 2


class InputError(MaintpolError, ValueError):
    """The input is wrong. The message names the cause."""


class UnknownNotation(InputError):
    """A formula has unknown names. `lets` are usual readings of them, under which it `holds`."""

    def __init__(self, message: str, lets: tuple[str, ...] = (), holds: bool = False) -> None:
        super().__init__(message)
        self.lets, self.holds = lets, holds

    def as_json(self) -> dict[str, Any]:
        return {"error": str(self), "suggested_lets": list(self.lets), "would_hold": self.holds}


class NotComputable(MaintpolError, ArithmeticError):
    """The input is valid, but no answer that can be trusted was reached."""

    exit_status = 3


class OutOfTime(NotComputable):
    """The time limit was reached. `found` says what was known by then, if anything was."""

    def __init__(
        self, seconds: float, found: str = "", kept: dict[type, Any] | None = None
    ) -> None:
        super().__init__(seconds, found, kept)
        self.seconds, self.found, self.kept = seconds, found, kept or {}

    def __str__(self) -> str:
        return f"The time limit of {self.seconds:g} s was reached. {self.found}".strip()


class OutOfRoom(NotComputable):
    """The work needed more memory, or deeper recursion, than Python had."""


@contextmanager
def room_explained() -> Iterator[None]:
    """Within, to run out of memory or of depth is `OutOfRoom`. It decorates each public command."""
    try:
        yield
    except (MemoryError, RecursionError) as error:
        raise explained(error) or error from None


def explained(error: Exception) -> MaintpolError | None:
    """Our own error for one that says that the machine has reached a limit, or refused a file."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return OutOfRoom("Memory ran out. Ask for less at a time, or allow more memory.")
    if isinstance(error, RecursionError):
        return OutOfRoom("With its definitions written out, a formula is nested too deeply.")
    if isinstance(error, OSError) and error.strerror:
        subject = f"Cannot use '{error.filename}'" if error.filename else "The system refused"
        return InputError(f"{subject}: {error.strerror}.")
    return None


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to `name`, or else lists them."""
    names = list(valid)
    same_letters = [other for other in names if other.lower() == name.lower()]
    nearest = same_letters or get_close_matches(name, names, n=1, cutoff=0.5)
    listing = f"Valid names: {', '.join(names)}." if 0 < len(names) <= 24 else ""
    return f"Did you mean '{nearest[0]}'? {listing}".strip() if nearest else listing


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among `valid`."""
    return InputError(f"Unknown {kind} '{name}'. {suggestion(name, valid)}".strip())
