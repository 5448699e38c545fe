"""The list of commands, and the one place where errors become messages and exit statuses.

A command imports what it needs inside its function, so that `--help` loads no mathematics.
"""

import os
import sys
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from maintpol_sym import __version__
from maintpol_sym.base.cache import collect_seldom
from maintpol_sym.base.errors import InputError, MaintpolError, NotComputable, explained
from maintpol_sym.cli.check import check
from maintpol_sym.cli.compare import compare
from maintpol_sym.cli.derive import derive
from maintpol_sym.cli.estimate import estimate
from maintpol_sym.cli.fit import fit
from maintpol_sym.cli.models import models
from maintpol_sym.cli.new import new
from maintpol_sym.cli.reference import reference
from maintpol_sym.cli.simulate import simulate
from maintpol_sym.cli.solve import solve
from maintpol_sym.cli.streams import OutputLost, guarded_errors, guarded_output, notes_shown
from maintpol_sym.cli.sweep import sweep
from maintpol_sym.cli.verify import verify

#: What a shell reports of a program that the signal SIGPIPE ended.
_CLOSED_PIPE = 141


class _Commands(TyperGroup):
    """Leaves no error to Typer or to Python, which would exit with 1. Here that means "refuted"."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (MaintpolError, typer.Exit):
            raise
        except Exception as error:
            if hasattr(error, "format_message"):  # A mistake of usage, which Typer shows.
                raise
            if os.environ.get("MAINTPOL_TRACEBACK"):
                raise
            raise explained(error) or NotComputable(
                f"This could not be computed, through a fault in maintpol ({error!r:.200}). "
                "Set MAINTPOL_TRACEBACK=1 to see where."
            ) from None


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    verify,
    check,
    models,
    derive,
    solve,
    compare,
    simulate,
    reference,
    sweep,
    estimate,
    fit,
    new,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"maintpol-sym {__version__}")
        raise typer.Exit


@app.callback(
    epilog="Exit status: 0 done or holds, 1 refuted, 2 bad input, 3 undecided or not computable, "
    "130 interrupted, 141 closed pipe."
)
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Derive, solve and verify maintenance and replacement policies."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    collect_seldom()
    sys.set_int_max_str_digits(0)  # The limits on input already bound every number.
    with guarded_errors(), notes_shown():
        try:
            with guarded_output():
                app(args=arguments, prog_name="maintpol")
        except OutputLost as lost:
            if lost.is_closed_pipe:
                sys.exit(_CLOSED_PIPE)
            _fail(InputError(f"Cannot write to standard output: {lost.reason}."))
        except MaintpolError as error:
            if isinstance(error.__context__, BrokenPipeError) and isinstance(error, InputError):
                sys.exit(_CLOSED_PIPE)  # The file to write was a pipe, such as /dev/stdout.
            _fail(error)


def _fail(error: MaintpolError) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(error.exit_status)
