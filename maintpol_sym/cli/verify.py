"""`maintpol verify`."""

import sys
from typing import Annotated

import typer

from maintpol_sym.cli.shared import AsJson, print_json


def verify(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER | FILE]...",
            help="A claim file, or "
            "yun, jang-lie, nakagawa, rizwan-mathan, dohi-kaio-osaki, family.",
        ),
    ] = None,
    report: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a report too: .html, .tex or .md.")
    ] = None,
    claim: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Only this claim, in detail. Repeat it for more."),
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Show how every claim was read, and its evidence.")
    ] = False,
    jobs: Annotated[int, typer.Option(help="The most processes to use.")] = 2,
    as_json: AsJson = False,
) -> None:
    """Check the claims of papers against their models; by default, all that come with maintpol.

    Exit status: 0 if every claim gets the verdict that its file expects, so a recorded erratum is
    no failure; 1 if one does not; 2 for bad input; 3 if one is undecided unexpectedly.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from maintpol_sym.api.verify import verify as run
    from maintpol_sym.verification.display import paper_text, summary

    columns = *Progress.get_default_columns()[:2], MofNCompleteColumn()
    hidden = not sys.stderr.isatty()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=hidden) as bar:
        task = bar.add_task("Checking claims", total=None)
        found = run(
            *papers or (),
            claim=claim or (),
            report=report,
            jobs=jobs,
            progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
    if as_json:
        print_json(found.as_json())
    else:
        texts = (paper_text(paper, details=details or bool(claim)) for paper in found.papers)
        print(*texts, summary(found), sep="\n\n")
    for faulty in (each for each in found.claims if each.error):
        print(f"error: {faulty.error}", file=sys.stderr)
    raise typer.Exit(found.exit_status)
