"""`maintpol reference`."""

import sys
from typing import Annotated

import typer

from maintpol_sym.base.errors import InputError
from maintpol_sym.cli.shared import AsJson, Assignments, Digits, ModelName, SubjectTo, assigned
from maintpol_sym.cli.sweep import Jobs, RowTimeout, Scheduler, long_run


def reference(
    model: ModelName,
    assignments: Assignments = None,
    digits: Digits = 30,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="json|csv|pytest|latex",
            help="By default json, or as the extension of --out says.",
        ),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write this file, whole or not at all.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: RowTimeout = None,
    subject_to: SubjectTo = None,
    as_json: AsJson = False,
) -> None:
    """Write reference values for the tests of other software.

    Values may be lists and ranges, as in sweep. Every combination is a case.

    \b
    Example:
      maintpol reference age life="weibull(shape=k, scale=1)" k=2,3 cp=1 cf=5,10 --digits 50
    """
    values = assigned(assignments)
    if as_json and out is None and form not in (None, "json"):
        raise InputError(f"--json and --format {form} both ask for standard output. Give --out.")
    with long_run(out) as progress:
        from maintpol_sym.api.reference import reference as run

        result = run(
            model,
            values,
            digits=digits,
            format=form,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            timeout=timeout,
            subject_to=subject_to,
        )
    if searched := [k for k, case in enumerate(result.cases, 1) if case.global_ == "searched"]:
        print(
            f"note: In {len(searched)} of {len(result.cases)} cases, the optimum was searched for, "
            f"and is not proved to be global. The first is case {searched[0]}.",
            file=sys.stderr,
        )
    if as_json or out is None:
        print(result.text("json" if as_json else form or "json"), end="")
