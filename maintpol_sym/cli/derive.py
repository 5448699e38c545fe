"""`maintpol derive`."""

from functools import partial
from typing import Annotated, Any

import typer

from maintpol_sym.base.errors import InputError, unknown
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

_FORMATS = ("text", "latex")


def derive(
    model: ModelName,
    assignments: Assignments = None,
    format: Annotated[str | None, typer.Option(help="text (the default) or latex.")] = None,
    standalone: Annotated[
        bool, typer.Option("--standalone", help="Print a whole LaTeX document.")
    ] = False,
    steps: Annotated[
        bool, typer.Option("--steps", help="Show the work, with each step proved by the checker.")
    ] = False,
    subject_to: SubjectTo = None,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Derive a model's cost rate and optimality conditions.

    Values such as p=1, L=inf or life="weibull(shape=k, scale=s)" give a special case.
    """
    format = format or ("latex" if standalone else "text")
    if format not in _FORMATS:
        raise unknown("format", format, _FORMATS)
    if standalone and format != "latex":
        raise InputError("--standalone goes with --format latex.")
    values = assigned(assignments)

    from maintpol_sym.api.constraints import with_constraints
    from maintpol_sym.api.timeouts import with_limit
    from maintpol_sym.base.workers import bounded

    base, _, seconds = with_limit(model, values, timeout)
    base, values = with_constraints(base, values, subject_to)
    with progress_shown():
        found = bounded(seconds, partial(_output, base, values, steps, format, standalone, as_json))
    if as_json:
        print_json(found)
    else:
        print(found)


def _output(
    base: Any, values: dict[str, str], steps: bool, format: str, standalone: bool, as_json: bool
) -> Any:
    """The JSON has closed forms that the text has not, so it too is made within the time limit."""
    from maintpol_sym.api.derive import derivation_of

    derivation = derivation_of(base, values, steps)
    if not as_json:
        return derivation.document if standalone else getattr(derivation, format)
    return derivation.as_dict(format) | ({"derivation": derivation.document} if standalone else {})
