"""`maintpol derive`."""

from typing import Annotated

import typer

from maintpol_sym.cli.shared import AsJson, Assignments, ModelName, assigned, print_json
from maintpol_sym.errors import InputError, unknown

_FORMATS = ("text", "latex")


def derive(
    model: ModelName,
    assignments: Assignments = None,
    format: Annotated[str | None, typer.Option(help="text (the default) or latex.")] = None,
    standalone: Annotated[
        bool, typer.Option("--standalone", help="Print a whole LaTeX document.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Derive a model's cost rate and optimality conditions, step by step.

    Values such as p=1, L=inf or life="weibull(shape=k, scale=s)" give a special case.
    """
    format = format or ("latex" if standalone else "text")
    if format not in _FORMATS:
        raise unknown("format", format, _FORMATS)
    if standalone and format != "latex":
        raise InputError("--standalone goes with --format latex.")
    values = assigned(assignments)

    from maintpol_sym.api.derive import derive

    derivation = derive(model, **values)
    if not as_json:
        print(derivation.document if standalone else getattr(derivation, format))
        return
    whole = {"derivation": derivation.document} if standalone else {}
    print_json(derivation.as_dict(format) | whole)
