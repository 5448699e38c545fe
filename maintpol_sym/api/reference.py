"""`reference`: a grid of cases with many digits, for the tests of other software."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from maintpol_sym.api.constraints import NAME, Constraints, with_constraints
from maintpol_sym.api.solve import solve_row as solve_briefly
from maintpol_sym.api.timeouts import with_limit
from maintpol_sym.base.errors import room_explained
from maintpol_sym.base.limits import checked_digits
from maintpol_sym.batch.executors import Workers
from maintpol_sym.batch.formats import format_for
from maintpol_sym.batch.journal import Journal, journal_path
from maintpol_sym.batch.ranges import case_count
from maintpol_sym.batch.reference import Reference, check_case_count, reference_of
from maintpol_sym.batch.reference_files import EXTENSIONS, writer
from maintpol_sym.batch.row_results import Task
from maintpol_sym.batch.row_solver import Progress, RowSolver
from maintpol_sym.batch.rows import read_rows
from maintpol_sym.files.atomic_write import check_writable, write_atomically
from maintpol_sym.files.text import FilePath
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.given import merged


@room_explained()
def reference(
    model: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    digits: int = 30,
    format: str | None = None,
    out: FilePath | None = None,
    resume: FilePath | bool = True,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    timeout: Any = None,
    subject_to: Constraints = None,
    **named: Any,
) -> Reference:
    """Reference values: every combination of the listed values, solved to `digits` digits.

    With `out`, the file is written in `format` ("json", "csv", "latex" or "pytest"), or as its
    extension says. Unless every case reaches its digits, this raises and writes nothing. The other
    options are those of `sweep`. `Reference.read` opens a JSON file again.

    >>> reference("periodic", life="weibull(shape=2, scale=1)", cp=2, cm=1).cases[0].decisions
    {'T': '1.41421356237309504880168872421'}
    """
    digits, workers = checked_digits(digits), Workers(jobs, executor, scheduler)
    if out is not None:
        check_writable(out)
    write = writer(format or ("json" if out is None else format_for(out, EXTENSIONS)))
    base, given, seconds = with_limit(model, merged(values, named), timeout)
    own = base.policy.constraints
    base, given = with_constraints(base, given, subject_to)
    added = "; ".join(base.policy.constraints[len(own) :])
    check_case_count(case_count(given, grid=True))
    rows = read_rows(base, given, grid=True, seconds=seconds)
    journal = Journal(journal_path(out, resume))
    task = Task(Case(rows.base.policy), digits, solve_row, seconds)
    result = reference_of(
        rows, RowSolver(task, workers, journal, progress), {NAME: added} if added else {}
    )
    if out is not None:
        write_atomically(out, write(result.model, result.cases))
    journal.remove()
    return result


def solve_row(case: Case, digits: int) -> Solution:
    """As for a sweep, but with the proof that the optimum is global, where one can be had."""
    return solve_briefly(case, digits, prove=True)
