"""`maintpol solve`."""

import textwrap
from typing import Annotated

import typer

from maintpol_sym.base.limits import report
from maintpol_sym.cli.progress import progress_shown
from maintpol_sym.cli.shared import (
    AsJson,
    Assignments,
    ModelName,
    SubjectTo,
    Timeout,
    assigned,
    print_json,
)


def solve(
    model: ModelName,
    assignments: Assignments = None,
    digits: Annotated[
        int | None, typer.Option(help="Significant digits: 15 unless given, 1000 at most.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the cost: .png, .pdf or .svg.")
    ] = None,
    timeout: Timeout = None,
    subject_to: SubjectTo = None,
    as_json: AsJson = False,
) -> None:
    """Find the best decisions and their cost rate.

    A decision that is given a value is held fixed. With all given, the cost is evaluated.
    """
    values = assigned(assignments)

    from maintpol_sym.api.solve import solve_values
    from maintpol_sym.files.table_layout import Table

    if plot is not None:
        from maintpol_sym.presentation.plots import figure

        figure.check_picture(plot)
    with progress_shown():
        solution = solve_values(model, values, digits, timeout, subject_to, prove=True)
        if plot is not None:
            report("Drawing")
            figure.save(solution.plot(), plot)
    if as_json:
        print_json(solution.as_json())
        return
    print(*Table((), solution.rows()).text(), sep="\n")
    for note in solution.notes:
        print(textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  "))
