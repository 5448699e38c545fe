"""The list of commands, and the one place where errors become messages and exit statuses.

A command imports what it needs inside its function, so that `--help` loads no mathematics.
"""

import sys

import typer

from maintpol_sym.cli.check import check
from maintpol_sym.cli.derive import derive
from maintpol_sym.cli.estimate import estimate
from maintpol_sym.cli.models import models
from maintpol_sym.cli.new import new
from maintpol_sym.cli.reference import reference
from maintpol_sym.cli.simulate import simulate
from maintpol_sym.cli.solve import solve
from maintpol_sym.cli.sweep import sweep
from maintpol_sym.cli.verify import verify
from maintpol_sym.errors import MaintpolError

app = typer.Typer(
    help="Derive, solve and verify maintenance and replacement policies.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(simulate)
app.command()(solve)
app.command()(check)
app.command()(verify)
app.command()(new)
app.command()(models)
app.command()(derive)
app.command()(estimate)
app.command()(sweep)
app.command()(reference)


@app.callback()
def options() -> None:
    """Exit status: 0 done or holds, 1 refuted, 2 bad input, 3 undecided or not computable."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    sys.set_int_max_str_digits(0)  # The limits on input already bound every number.
    try:
        app(args=arguments, prog_name="maintpol")
    except MaintpolError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
