"""`maintpol new`."""

import os
import shlex
from typing import Annotated

import typer


def new(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A new file, such as paper.toml.")],
) -> None:
    """Write a commented starter file, with a model and claims. It never overwrites."""
    from maintpol_sym.api.new import new as write

    path = str(write(file))
    # A bare word would be taken for a model's or a paper's name, and a dash for an option.
    if path.startswith("-") or not {".", os.sep} & {*path}:
        path = os.path.join(os.curdir, path)
    name = shlex.quote(path)
    typer.echo(
        f"Wrote {typer.format_filename(path)}. It verifies as it stands; "
        "then put in your own rules and claims."
    )
    for command in (
        f"verify {name}",
        f"derive {name}",
        f'solve {name} life="weibull(shape=2, scale=10)" cp=4 cf=20 cm=1 p=0.1',
    ):
        typer.echo(f"  maintpol {typer.format_filename(command)}")
