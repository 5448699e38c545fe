"""`sweep`: the optima of many cases of one model."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from maintpol_sym.api.constraints import Constraints, with_constraints
from maintpol_sym.api.solve import solve_row
from maintpol_sym.api.timeouts import with_limit
from maintpol_sym.base.errors import room_explained
from maintpol_sym.base.limits import checked_digits
from maintpol_sym.batch import formats
from maintpol_sym.batch.executors import Workers
from maintpol_sym.batch.journal import Journal, journal_path
from maintpol_sym.batch.result import Sweep
from maintpol_sym.batch.row_results import Task
from maintpol_sym.batch.row_solver import Progress, RowSolver
from maintpol_sym.batch.rows import read_rows
from maintpol_sym.batch.sweep import FLOAT_DIGITS, sweep_rows
from maintpol_sym.files.atomic_write import check_writable, write_atomically
from maintpol_sym.files.text import FilePath
from maintpol_sym.policies.given import merged


@room_explained()
def sweep(
    model: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    grid: bool = False,
    table: Any = None,
    table_options: Mapping[str, Any] | None = None,
    digits: int | None = None,
    out: FilePath | None = None,
    resume: FilePath | bool = True,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    timeout: Any = None,
    subject_to: Constraints = None,
    **named: Any,
) -> Sweep:
    """Solves many cases of one model, to 12 digits unless `digits` is given.

    Values and `subject_to` are those of `solve`. A value, by name or in `values`, or an argument
    of a law, may be an array. Arrays broadcast, or with `grid` give every combination. `table` is
    a file, a DataFrame or a mapping with one case a row; `table_options` may hold the `sheet`,
    `decimal`, `delimiter`, `encoding` and `skip_rows` of a file.

    Rows that floats cannot settle, and all rows above 12 digits, are solved one by one: in `jobs`
    processes, on an `executor`, or on the Dask cluster at `scheduler`. `progress(done, total)` is
    called as rows finish. They are kept in a journal until the run succeeds, so that it can resume:
    beside `out` (a .csv, .tsv or .json file to write), or at the path `resume`. A row that takes
    more than `timeout` seconds is "failed", and its reason has the best point so far.

    >>> sweep("periodic", life="weibull(shape=2, scale=1)", cp=[1, 4], cm=1).decisions["T"].round(9)
    array([1., 2.])
    """
    count = FLOAT_DIGITS if digits is None else checked_digits(digits)
    workers = Workers(jobs, executor, scheduler)
    if out is not None:
        check_writable(out)
        form = formats.format_for(out, formats.EXTENSIONS)
    base, given, seconds = with_limit(model, merged(values, named), timeout)
    base, given = with_constraints(base, given, subject_to)
    rows = read_rows(
        base, given, grid=grid, table=table, table_options=table_options, seconds=seconds
    )
    journal = Journal(journal_path(out, resume))
    run = RowSolver(Task(rows.base, count, solve_row, seconds), workers, journal, progress)
    result = sweep_rows(rows, run, rounded=digits is not None or out is not None)
    if out is not None:
        write_atomically(out, (p.encode(errors="replace") for p in formats.pieces(result, form)))
    journal.remove()
    return result
