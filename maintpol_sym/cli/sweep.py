"""`maintpol sweep`, and what it shares with `maintpol reference`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import Seconds
from maintpol_sym.cli.progress import progress_shown
from maintpol_sym.cli.shared import (
    AsJson,
    Assignments,
    Digits,
    ModelName,
    SubjectTo,
    assigned,
    timeout_option,
)
from maintpol_sym.cli.table_options import Layout, with_table_options

Jobs = Annotated[int | None, typer.Option(metavar="N", help="Solve in N processes.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on a Dask cluster: tcp://HOST:8786.")
]
RowTimeout = Annotated[Seconds | None, timeout_option("one case")]
_INTERRUPTED = 130


@contextmanager
def long_run(out: str | None) -> Iterator[Callable[[int, int], None]]:
    """Shows progress, and turns Ctrl-C into one line."""
    try:
        with progress_shown() as display:
            yield display.count
    except KeyboardInterrupt:
        advice = "The same command resumes." if out else "A run with --out FILE can be resumed."
        print(f"Interrupted. {advice}", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None


@with_table_options(without="keep_rows")
def sweep(
    model: ModelName,
    assignments: Assignments = None,
    table: Annotated[
        str | None, typer.Option(metavar="FILE", help="One case a row: CSV, .xlsx, or - for stdin.")
    ] = None,
    digits: Digits = 12,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a .csv, .tsv or .json file.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the optimum: .png, .pdf or .svg.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: RowTimeout = None,
    *,
    layout: Layout,
    subject_to: SubjectTo = None,
    as_json: AsJson = False,
) -> None:
    """Solve many cases, and print them as CSV.

    A value may be a list (2,5,10) or a range (1:2:0.1, or by count 1:2:lin11 and 1:100:log5).
    Every combination is solved. To vary an argument of a law, give it a name.

    \b
    Example:
      maintpol sweep age life="weibull(shape=k, scale=1000)" k=1.5:3:0.5 cp=1 cf=2,5,10
    """
    values = assigned(assignments)
    if layout and table is None:
        raise InputError(f"--{next(iter(layout)).replace('_', '-')} goes with --table.")
    with long_run(out) as progress:
        from maintpol_sym.api.sweep import sweep as run
        from maintpol_sym.batch.formats import pieces
        from maintpol_sym.presentation.plots.figure import check_picture, save

        if plot is not None:
            check_picture(plot)
        result = run(
            model,
            values,
            grid=True,
            table=table,
            table_options=layout,
            digits=digits,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            timeout=timeout,
            subject_to=subject_to,
        )
    if as_json or out is None:
        sys.stdout.writelines(pieces(result, "json" if as_json else "csv"))
    invalid, failed = (result.counts.get(status, 0) for status in ("invalid", "failed"))
    share = f"of {len(result):,} rows"
    for note in result.notes + [f"Invalid: {invalid:,} {share}. Each has its reason."] * bool(
        invalid
    ):
        print(f"note: {note}", file=sys.stderr)
    if plot is not None:
        save(result.plot(), plot)
    if failed:
        raise NotComputable(f"Not computed: {failed:,} {share}. Each has its reason.")
