"""Where rows are solved: in this process, in new ones, on the user's executor, or on Dask."""

import operator
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass

from maintpol_sym.base.errors import InputError
from maintpol_sym.base.options import whole_number
from maintpol_sym.batch.cluster import Cluster, connected

_MOST_JOBS = 1024


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if sum(way is not None for way in (self.jobs, self.executor, self.scheduler)) > 1:
            raise InputError("Give just one of jobs, an executor and a scheduler.")
        if self.jobs is not None:
            whole_number(self.jobs, "jobs", 1, _MOST_JOBS, read=operator.index)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(
                f"executor must be from concurrent.futures, not {self.executor!r:.60}."
            )

    @property
    def processes(self) -> int:
        """More than two for each core would only use up memory."""
        return min(self.jobs or 1, 2 * (os.cpu_count() or 1))

    @contextmanager
    def opened(self) -> Iterator[Executor | None]:
        """The executor, or None if the work stays with us. The user's own stays open."""
        if self.scheduler is not None:
            with connected(self.scheduler) as executor:
                yield executor
        elif hasattr(self.executor, "get_executor"):
            yield Cluster(self.executor)
        else:
            yield self.executor
