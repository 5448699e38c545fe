"""`maintpol fit`."""

from typing import Annotated, Any

import typer

from maintpol_sym.cli.progress import progress_shown
from maintpol_sym.cli.shared import AsJson, Timeout, print_json
from maintpol_sym.cli.table_options import Layout, with_table_options


def _column(meaning: str) -> Any:
    return typer.Option(metavar="COLUMN", help=meaning)


@with_table_options()
def fit(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="CSV, TSV, .xlsx, one time a line, or - for stdin."),
    ],
    law: Annotated[
        list[str] | None,
        typer.Option(
            "--law",
            metavar="LAW",
            help="A family, or a law with new names: weibull unless given. Repeat it to rank laws.",
        ),
    ] = None,
    time: Annotated[str | None, _column("The age at failure, or when last seen working.")] = None,
    event: Annotated[
        str | None, _column("1 for a failure, 0 for a unit still working. none: all failed.")
    ] = None,
    entry: Annotated[
        str | None, _column("The age at which observation began. none: all were new.")
    ] = None,
    censored: Annotated[str | None, _column("As --event, but 1 for a unit still working.")] = None,
    count: Annotated[str | None, _column("How many units the row stands for. none: one.")] = None,
    level: Annotated[float, typer.Option(help="The intervals' confidence level.")] = 0.95,
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw it with the Kaplan-Meier curve: .png, .pdf, .svg."),
    ] = None,
    *,
    layout: Layout,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Fit a lifetime law to failure records, by maximum likelihood.

    Columns named time, event, entry and count are found by themselves. Save the JSON, and give the
    file as a law: solve then adds intervals for the decisions and the cost.

    \b
    Example:
      maintpol fit lifetimes.csv --law weibull --json > fit.json
      maintpol solve age life=fit.json cp=1 cf=5
    """
    from maintpol_sym.api.fit import fit as run
    from maintpol_sym.presentation.plots.figure import check_picture, save

    if plot is not None:
        check_picture(plot)
    with progress_shown():
        result = run(
            file,
            law or "weibull",
            time=time,
            event=event,
            entry=entry,
            censored=censored,
            count=count,
            level=level,
            timeout=timeout,
            **layout,
        )
    if plot is not None:
        save(result.plot(), plot)
    if as_json:
        print_json(result.as_json())
    else:
        print(result)
