"""`maintpol models`."""

from typing import Annotated

import typer

from maintpol_sym.cli.shared import AsJson, print_json


def models(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A model's name, or a model file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the models, or show one with its rules, parameters and cost rate."""
    from maintpol_sym.api.models import models

    found = models(model)
    if as_json:
        print_json(found.as_dict())
    else:
        print(found)
