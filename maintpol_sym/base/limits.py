"""Limits on input, on work and on time, and reports of how far the work has come.

Work is counted, not timed, so that a slow or busy machine gives the same answers. Whatever may run
long calls `spend`: every compiled formula, and the steps of sympy in `symbols/work_meter.py`. Those
calls are also the only places at which work is stopped, so a stop never lands in the middle of
taking a lock or of putting a precision back. Only `timed` reads the clock.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from types import FrameType
from typing import Any, TypeVar

from maintpol_sym.base.dependencies import unrepeatable
from maintpol_sym.base.errors import InputError, OutOfTime
from maintpol_sym.base.options import whole_number

MAX_DIGITS = 1000
MAX_FORMULA_LENGTH = 10_000
MAX_NESTING = 50
MAX_EXPONENT = 10_000
#: The most terms that are added, or factors that are multiplied, one by one.
MAX_TERMS = 50_000
MAX_RESAMPLES = 10_000_000

#: The steps in an amount of 1. A step is about a microsecond's work, and so an amount a second's.
STEPS = 1_000_000
#: The steps between two looks at the limits. Code that cleans up after a stop has as many.
_STRIDE = 2000
#: Code that fills a table once for the whole process, and so must not be left half done.
_INDIVISIBLE = ("<module>", "_create_lookup_table")
#: mpmath and flint have one precision for the whole process, which sympy changes as it works.
#: So threads take turns at them.
TURN = threading.RLock()

Result = TypeVar("Result")
#: Is told "doing", "found" or "kept" with what was reported, and "start" when the clock starts.
Listener = Callable[[str, Any], None]


def checked_digits(digits: int) -> int:
    """`digits`, if it is a number of significant digits that can be asked for."""
    return whole_number(digits, "digits", 1, MAX_DIGITS)


class Seconds(float):
    """A time limit that cannot be taken for the value of a name in a model."""


def checked_timeout(seconds: Any) -> float:
    """`seconds`, if it is a time limit. None is no limit."""
    if seconds is None:
        return math.inf
    if not isinstance(seconds, Real) or isinstance(seconds, bool) or not float(seconds) > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {seconds!r:.40}.")
    return float(seconds)


@dataclass
class Progress:
    """What is known of some work that may take `seconds`."""

    seconds: float
    #: The time on the clock at which it is stopped.
    deadline: float = math.inf
    doing: str = ""
    found: str = ""
    #: Results that can stand in for the final one: the last of each type.
    kept: dict[type, Any] = field(default_factory=dict)

    @property
    def is_spent(self) -> bool:
        return time.monotonic() > self.deadline

    def hear(self, kind: str, value: Any) -> None:
        if kind == "start":
            self.deadline = time.monotonic() + self.seconds
        elif kind in ("doing", "found"):
            setattr(self, kind, value)
        elif kind == "kept":
            self.kept[type(value)] = value

    def out_of_time(self) -> OutOfTime:
        return OutOfTime(self.seconds, self.found, self.kept)


class _Stop(BaseException):
    """Unwinds to the call that set a limit. It is no `Exception`, which sympy would catch."""

    def __init__(self, limit: "Allowance | Progress") -> None:
        self.limit = limit


class _Account(threading.local):
    """A thread's work, which is `mark - left` steps so far, and the limits that it is under."""

    def __init__(self) -> None:
        self.mark = self.left = float(_STRIDE)
        #: Outermost first, each with the frame that set it.
        self.limits: list[tuple[Allowance | Progress, FrameType]] = []
        self.listeners: list[Listener] = []

    def renew(self) -> None:
        self.mark, self.left = self.mark - self.left + _STRIDE, _STRIDE


_account = _Account()


def spend(steps: float) -> None:
    """Counts work. Call it only where the work may be abandoned, since that is done from here."""
    _account.left = left = _account.left - steps
    if left < 0:
        _account.renew()
        for limit, frame in _account.limits:
            if limit.is_spent and _can_unwind_to(frame):
                raise _Stop(limit)


def _can_unwind_to(goal: FrameType) -> bool:
    frame: FrameType | None = sys._getframe()
    while frame and frame is not goal and frame.f_code.co_name not in _INDIVISIBLE:
        frame = frame.f_back
    return frame is goal


def spent() -> float:
    """The amount of work that this thread has done."""
    return (_account.mark - _account.left) / STEPS


class Allowance:
    """An amount of work, for a loop that stops by itself. Only counted work uses it up."""

    def __init__(self, amount: float) -> None:
        self._end = spent() + amount

    @property
    def is_spent(self) -> bool:
        """Whether this thread has done that much work since the allowance was made."""
        return spent() > self._end


def _under(limit: Allowance | Progress, work: Callable[[], Result]) -> list[Result]:
    """The result of `work()` in a list, which is empty if `limit` stopped it."""
    outer = _account.limits
    try:
        _account.limits = [*outer, (limit, sys._getframe())]
        return [work()]
    except _Stop as stop:
        if stop.limit is not limit:
            raise
        return []
    finally:
        _account.limits = outer


def within(amount: float, work: Callable[[], Result]) -> Result | None:
    """The result of `work()`, or None if it takes more than `amount` of counted work."""
    with TURN:
        return next(iter(_under(Allowance(amount), work)), None)


def timed(seconds: float, work: Callable[[], Result]) -> Result:
    """The result of `work()`. Past `seconds` on the clock, its next `spend` ends in `OutOfTime`.

    That cannot stop one long call into C. `base/workers.py` can.
    """
    progress = Progress(seconds)
    with TURN, listening(progress.hear):
        restart_clock()
        for result in _under(progress, work):
            return result
    unrepeatable()
    raise progress.out_of_time()


def afresh(work: Callable[[], Result]) -> Result:
    """A part of timed work, such as a row of a table, that has the whole time limit to itself."""
    clocks = [limit for limit, _ in _account.limits if isinstance(limit, Progress)]
    if not clocks:
        return work()
    outer = _account.limits
    try:
        _account.limits = [entry for entry in outer if entry[0] is not clocks[-1]]
        return timed(clocks[-1].seconds, work)
    finally:
        _account.limits = outer
        restart_clock()


def restart_clock() -> None:
    """What follows has the whole time limit."""
    _tell("start", None)


def report(doing: str | None = None, *, found: str | None = None) -> None:
    """Tells whoever watches this work what it is `doing`, or what it has `found` so far.

    Each replaces the last of its kind. Nothing is printed here: the command line shows `doing`
    as progress, and `found`, a sentence, is quoted if the time runs out.
    """
    if doing is not None:
        _tell("doing", doing)
    if found is not None:
        _tell("found", found)


def keep(result: Any) -> None:
    """Hands in a result that is right as far as it goes, for the case that the time runs out."""
    _tell("kept", result)


def _tell(kind: str, value: Any) -> None:
    for listener in _account.listeners:
        listener(kind, value)


def is_watched() -> bool:
    """Whether anyone would hear a report."""
    return bool(_account.listeners)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """`listener` hears the reports of this thread, and of the workers that it waits for."""
    outer = _account.listeners
    try:
        _account.listeners = [*outer, listener]
        yield
    finally:
        _account.listeners = outer
