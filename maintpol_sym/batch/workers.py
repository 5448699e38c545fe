"""Where rows are solved: in this process, in new ones, on the user's executor, or on Dask.

A new process imports this module first, so it imports no mathematics.
"""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from maintpol_sym.errors import InputError

_CONNECT_SECONDS = 10
_MOST_JOBS = 1024


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if sum(way is not None for way in (self.jobs, self.executor, self.scheduler)) > 1:
            raise InputError("Give just one of jobs, an executor and a scheduler.")
        jobs = 1 if self.jobs is None else self.jobs
        if not isinstance(jobs, Integral) or not 1 <= int(jobs) <= _MOST_JOBS:
            raise InputError(f"jobs must be a whole number from 1 to {_MOST_JOBS}, not {jobs}.")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(
                f"executor must be from concurrent.futures, not {self.executor!r:.60}."
            )

    @contextmanager
    def opened(self, rows: int) -> Iterator[Executor | None]:
        """The executor for this many rows, or None for this process. The user's own stays open."""
        if self.scheduler is not None:
            with _cluster(self.scheduler) as executor:
                yield executor
        elif (count := min(self.jobs or 1, rows)) > 1:
            with _processes(count) as executor:
                yield executor
        elif hasattr(self.executor, "get_executor"):
            yield self.executor.get_executor(pure=False)  # type: ignore[union-attr]
        else:
            yield self.executor


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, _serve, (lifeline,))
    try:
        yield pool
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _serve(lifeline: Any) -> None:
    """A worker leaves Ctrl-C to its parent, and ends at once when that lets go or is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, the extra 'dask'. Install it with: pip install distributed"
        ) from None
    if not address.strip():
        raise InputError("The scheduler's address is empty. It is like tcp://HOST:8786.")
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # It logs tracebacks for what is reported here in one line.
    try:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at '{address}': {error}") from None
        with client:
            yield client.get_executor(pure=False)
    finally:
        log.setLevel(level)
