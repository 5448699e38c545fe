"""Solving many rows one by one, wherever that is done, and never the same row twice."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any

from maintpol_sym.base.errors import InputError, MaintpolError, NotComputable
from maintpol_sym.batch.cluster import Cluster
from maintpol_sym.batch.executors import Workers
from maintpol_sym.batch.journal import Journal
from maintpol_sym.batch.row_results import RowResult, Task

#: It is called with the number of rows that are done, and of all rows.
Progress = Callable[[int, int], None]
Values = Mapping[str, Any]
_MOST_UNDER_WAY = 1024
_LARGEST_BATCH = 16
#: After so long without a result, a cluster is asked whether it has workers.
_PATIENCE_SECONDS = 2


@dataclass(frozen=True)
class RowSolver:
    task: Task
    workers: Workers
    journal: Journal
    progress: Progress | None = None

    def outcomes(
        self, rows: Sequence[int], values_of: Callable[[int], Values], total: int
    ) -> Generator[tuple[int, RowResult], None, None]:
        """Each of `rows` with its outcome, as they finish. They are the last of `total` rows."""
        for done, found in enumerate(self._outcomes(rows, values_of), total - len(rows) + 1):
            if self.progress:
                self.progress(done, total)
            yield found

    def _outcomes(
        self, rows: Sequence[int], values_of: Callable[[int], Values]
    ) -> Iterator[tuple[int, RowResult]]:
        waiting: dict[str, list[int]] = {}
        for row in rows:
            try:
                key = self.task.key(values_of(row))
            except InputError as error:
                yield row, RowResult("invalid", str(error))
                continue
            if key in self.journal.found:
                yield row, self.journal.found[key]
            else:
                waiting.setdefault(key, []).append(row)
        with self.workers.opened() as executor:
            jobs = min(self.workers.processes, len(waiting)) or 1
            size = min(len(waiting) // 256 + 1, _LARGEST_BATCH) if executor or jobs > 1 else 1
            keys = list(waiting)
            batches = (keys[start : start + size] for start in range(0, len(keys), size))
            work = ([(key, values_of(waiting[key][0])) for key in batch] for batch in batches)
            solved = self._submitted(executor, work) if executor else self.task.outcomes(work, jobs)
            with closing(solved):
                for key, outcome in solved:
                    self.journal.add([(key, outcome)])
                    yield from ((row, outcome) for row in waiting[key])

    def _submitted(
        self, executor: Executor, work: Iterator[list[tuple[str, Values]]]
    ) -> Generator[tuple[str, RowResult], None, None]:
        under_way: dict[Future[list[RowResult]], tuple[str, ...]] = {}
        try:
            while True:
                for batch in islice(work, _MOST_UNDER_WAY - len(under_way)):
                    keys, rows = zip(*batch, strict=True)
                    under_way[executor.submit(self.task.solve, list(rows))] = keys
                if not under_way:
                    return
                done = wait(under_way, _PATIENCE_SECONDS, FIRST_COMPLETED).done
                if not done and isinstance(executor, Cluster):
                    executor.explain_delay()
                # What did finish is kept, before a failure ends the run.
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    yield from zip(under_way.pop(future), future.result(), strict=True)
        except MaintpolError:
            raise
        except Exception as error:
            raise NotComputable(self._lost(executor, error)) from error
        finally:
            for future in under_way:
                future.cancel()

    def _lost(self, executor: Executor, error: Exception) -> str:
        message = f"The workers failed: {type(error).__name__}: {error}".rstrip(".: ") + "."
        if isinstance(executor, Cluster) and executor.is_lost:
            message = f"The connection to {executor.name} was lost."
        elif isinstance(error, BrokenExecutor):
            message += ' A script must start them under `if __name__ == "__main__":`.'
        if self.journal.path and self.journal.path.exists():
            message += " Finished rows are kept: the same call resumes."
        return message
