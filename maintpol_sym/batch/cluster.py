"""A Dask cluster as an executor that says what it waits for, and when its scheduler is lost."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from maintpol_sym.base.errors import InputError

_CONNECT_SECONDS = 10
#: These log tracebacks for what is reported here in one line.
_LOGGERS = ("distributed", "tornado", "asyncio", "concurrent.futures")


class Cluster(Executor):
    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self.name = f"the Dask scheduler at '{client.scheduler.address}'"
        self._told = ""

    def submit(self, call: Callable[..., Any], /, *args: Any, **named: Any) -> Future[Any]:
        return self._executor.submit(call, *args, **named)

    @property
    def is_lost(self) -> bool:
        return self._client.status != "running"

    def explain_delay(self) -> None:
        """Tells the user, once each time, that no worker is there or that the scheduler is mute."""
        try:
            workers = self._client.nthreads(callback_timeout=_CONNECT_SECONDS)
            news = "" if workers else f"Waiting for workers: {self.name} has none."
        except OSError:
            news = f"Waiting for {self.name}, which does not answer."
        if self.is_lost:
            raise ConnectionError
        if news and news != self._told:
            logging.getLogger(__name__).warning(news)
        self._told = news


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, the extra 'dask'. Install it with: pip install distributed"
        ) from None
    if not address.strip():
        raise InputError("The scheduler's address is empty. It is like tcp://HOST:8786.")
    with _unlogged():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at '{address}': {error}") from None
        try:
            yield Cluster(client)
        finally:
            with suppress(OSError):
                client.close()


@contextmanager
def _unlogged() -> Iterator[None]:
    """Dask gives some of its loggers levels of their own, so each is set."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(_LOGGERS)]
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
