"""`maintpol compare`."""

import os
from typing import Annotated

import typer

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.cli.progress import progress_shown
from maintpol_sym.cli.shared import AsJson, SubjectTo, Timeout, assigned


def compare(
    words: Annotated[list[str], typer.Argument(metavar="MODEL MODEL... [NAME=VALUE]...")],
    break_even: Annotated[
        str | None,
        typer.Option(
            metavar="NAME[=LOW:HIGH]", help="Find where they break even: cf, life.shape, cf=2:10."
        ),
    ] = None,
    digits: Annotated[
        int | None, typer.Option(help="Significant digits: 15 unless given, 1000 at most.")
    ] = None,
    alike: Annotated[
        bool, typer.Option("--alike", help="Rank objectives that are worded differently.")
    ] = False,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="text|json|csv|tsv|latex",
            help="By default text, or as the extension of --out says.",
        ),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write this file, whole or not at all.")
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw the optima of a break-even: .png, .pdf or .svg."),
    ] = None,
    timeout: Timeout = None,
    subject_to: SubjectTo = None,
    as_json: AsJson = False,
) -> None:
    """Rank several models on the same values, and find where they break even.

    Each model takes the values that it has names for. Values for one model alone go in quotes
    with its name.

    \b
    Example:
      maintpol compare age block "age T=inf" life="gamma(shape=3, scale=10)" cp=1 cf=9
    """
    models = [word for word in words if _is_model(word)]
    values = assigned([word for word in words if not _is_model(word)])
    if as_json and out is None and form not in (None, "json"):
        raise InputError(f"--json and --format {form} both ask for standard output. Give --out.")
    if plot is not None and break_even is None:
        raise InputError("--plot goes with --break-even, which names the parameter to draw along.")

    from maintpol_sym.api.compare import compare as run
    from maintpol_sym.presentation.plots.figure import check_picture, save

    if plot is not None:
        check_picture(plot)
    with progress_shown():
        result = run(
            models,
            values,
            break_even=break_even,
            digits=digits,
            alike=alike,
            out=out,
            format=form,
            timeout=timeout,
            subject_to=subject_to,
        )
    if as_json or out is None:
        print(result.text("json" if as_json else form or "text"), end="")
    if plot is not None:
        save(result.plot(), plot)
    if shortfalls := [said for own in result.break_even for said in own.shortfalls]:
        raise NotComputable(shortfalls[0])


def _is_model(word: str) -> bool:
    """A value has one word before its =, and a model with values of its own has more."""
    return "=" not in word or len(word.partition("=")[0].split()) > 1 or os.path.isfile(word)
