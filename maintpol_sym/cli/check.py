"""`maintpol check`."""

from typing import Annotated

import typer

from maintpol_sym.base.errors import InputError, UnknownNotation
from maintpol_sym.cli.progress import progress_shown
from maintpol_sym.cli.shared import (
    AsJson,
    Assignments,
    Assumptions,
    Lets,
    ModelName,
    Steps,
    Timeout,
    assigned,
    print_json,
)

Formulas = list[str] | None


def check(
    model: ModelName,
    assignments: Assignments = None,
    cost: Annotated[Formulas, typer.Option(metavar="FORMULA", help="A cost rate.")] = None,
    cycle_cost: Annotated[
        Formulas, typer.Option(metavar="FORMULA", help="The expected cost of a cycle.")
    ] = None,
    cycle_length: Annotated[
        Formulas, typer.Option(metavar="FORMULA", help="The expected length of a cycle.")
    ] = None,
    condition: Annotated[
        Formulas,
        typer.Option(
            metavar="'F = F'", help="An optimality condition; for a count, an inequality."
        ),
    ] = None,
    decision: Annotated[
        str | None,
        typer.Option(
            "--for", metavar="DECISION", help="The condition's decision, if several are free."
        ),
    ] = None,
    let: Lets = None,
    assume: Assumptions = None,
    steps: Steps = False,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    r"""Check a formula, in LaTeX or plain text, against the derivation.

    NAME=VALUE makes a special case. Exit status: 0 holds, 1 refuted, 2 bad input, 3 undecided.

    Example: maintpol check periodic --cost '\frac{c_p + c_m H(T)}{T}'
    """
    asked = {
        "cost": cost,
        "cycle_cost": cycle_cost,
        "cycle_length": cycle_length,
        "condition": condition,
    }
    chosen = [(kind, formula) for kind, formulas in asked.items() for formula in formulas or ()]
    if len(chosen) != 1:
        raise InputError("Give just one of --cost, --cycle-cost, --cycle-length and --condition.")
    if decision is not None and not condition:
        raise InputError("--for goes with --condition.")
    values = assigned(assignments)

    from maintpol_sym.api.check import check as run

    try:
        with progress_shown():
            found = run(
                model,
                values,
                decision=decision,
                let=let or (),
                assume=assume or (),
                timeout=timeout,
                steps=steps,
                **dict(chosen),
            )
    except UnknownNotation as error:
        if as_json:
            print_json(error.as_json())
        raise
    if as_json:
        print_json(found.as_json())
    else:
        print(found)
    raise typer.Exit(found.exit_status)
