"""`maintpol estimate`."""

import os
from typing import Annotated

import typer

from maintpol_sym.base.errors import InputError
from maintpol_sym.cli.progress import progress_shown
from maintpol_sym.cli.shared import AsJson, Assignments, Timeout, assigned, print_json
from maintpol_sym.cli.table_options import Layout, with_table_options


@with_table_options()
def estimate(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="CSV, TSV, .xlsx, one cost a line, or - for stdin."),
    ],
    assignments: Assignments = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The costs' column, by name or position.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the Lorenz curve: .png, .pdf or .svg.")
    ] = None,
    resamples: Annotated[int, typer.Option(help="For the bootstrap; 0 for no intervals.")] = 2000,
    level: Annotated[float, typer.Option(help="The intervals' confidence level.")] = 0.95,
    seed: Annotated[int, typer.Option(help="For the bootstrap.")] = 0,
    *,
    layout: Layout,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the best repair-cost limit from a sample of costs.

    Give mf (mean time to failure), ms (mean repair time), L (lead time of a spare), kf (cost per
    unit of downtime) and c (cost of an order). With v0, that limit is evaluated instead.

    \b
    Example:
      maintpol estimate costs.csv mf=400 ms=10 L=3 kf=60 c=5000
    """
    if "=" in file and not os.path.exists(file):
        raise InputError(f"Give the file of costs before {file}, or - for standard input.")
    values = assigned(assignments)

    from maintpol_sym.api.estimate import estimate as run
    from maintpol_sym.presentation.plots.figure import check_picture, save

    if plot is not None:
        check_picture(plot)
    with progress_shown():
        result = run(
            file,
            values,
            resamples=resamples,
            level=level,
            seed=seed,
            column=column,
            timeout=timeout,
            **layout,
        )
    if plot is not None:
        save(result.plot(), plot)
    if as_json:
        print_json(result.as_json())
    else:
        print(result)
