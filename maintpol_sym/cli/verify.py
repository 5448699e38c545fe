"""`maintpol verify`."""

import sys
from typing import Annotated

import typer

from maintpol_sym.base.limits import Seconds
from maintpol_sym.cli.progress import progress_shown
from maintpol_sym.cli.shared import (
    AsJson,
    Assumptions,
    Lets,
    Model,
    Steps,
    paths_and_values,
    print_json,
    timeout_option,
)


def verify(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER | FILE]... [NAME=VALUE]...",
            help="A manuscript (.tex or .md), a claim file, or "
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
        bool, typer.Option("--details", help="Show every claim, how it was read, and its evidence.")
    ] = False,
    steps: Steps = False,
    jobs: Annotated[int, typer.Option(help="The most processes to use.")] = 2,
    timeout: Annotated[
        Seconds | None, timeout_option("a claim, or a row of a table; 600 unless given")
    ] = None,
    model: Model = None,
    let: Lets = None,
    assume: Assumptions = None,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Check every claim afresh, and keep no verdict.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check the claims of papers against their models; by default, all that come with maintpol.

    Exit status: 0 if every claim gets the verdict that its file expects, so a recorded erratum is
    no failure; 1 if one does not; 2 for bad input; 3 if one is undecided unexpectedly, or nothing
    was checked.

    --model, --let, --assume and NAME=VALUE say of a manuscript what its comments could.
    """
    from maintpol_sym.api.verify import verify as run
    from maintpol_sym.files.text import printable
    from maintpol_sym.verification.results import ClaimResult, Run, Transcript, summary

    files, given = paths_and_values(papers)
    transcript = Transcript(details=details or bool(claim))

    def finished(place: int, each: ClaimResult) -> None:
        """A verdict that standard output cannot have yet waits to be shown as progress."""
        display.waiting[place] = printable(f"{each.paper} {each.id}: {each.verdict}")

    def watch(so_far: Run) -> None:
        display.advanced()
        if not as_json and (lines := list(transcript.news(so_far))):
            with display.cleared():
                print(*lines, sep="\n", flush=True)
                for place in transcript.told:
                    display.waiting.pop(place, None)

    with progress_shown("claims") as display:
        try:
            found = run(
                *files,
                claim=claim or (),
                report=report,
                jobs=jobs,
                progress=display.count,
                timeout=timeout,
                steps=steps,
                watch=watch,
                finished=finished,
                cache=not no_cache,
                model=model,
                given=given,
                let=let or (),
                assume=assume or (),
            )
        except KeyboardInterrupt:
            display.print_waiting()
            raise
        display.waiting.clear()
    if as_json:
        print_json(found.as_json())
    else:
        is_short = not transcript.details and any(not p.remainder for p in found.papers)
        hint = ["--details shows every claim whole, and --claim ID shows one."] * is_short
        print(*transcript.news(found), *hint, summary(found), sep="\n")
    for faulty in (each for each in found.claims if each.error):
        print(f"error: {faulty.error}", file=sys.stderr)
    raise typer.Exit(found.exit_status)
