"""A law from arguments that are already read, with the checks that every new law gets."""

from typing import Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.law import SHARES, Law
from maintpol_sym.laws.requirements import check_arguments


def assembled(family: str, /, **arguments: Any) -> Law:
    """The arguments are in the family's own order. One that is None is left out."""
    law = Law(family, tuple((k, value) for k, value in arguments.items() if value is not None))
    check_arguments(law)
    _check_jumps(law)
    return law


def _check_jumps(law: Law) -> None:
    """Only a table may jump at an age above 0, since only a table has a rule to smooth that."""
    parts = list(law.parts())
    at_once = any(part.family == "dead_on_arrival" for part in parts) or any(
        rows.kind != "hazard" and rows.values[0] < 1 for rows in law.tables
    )
    if at_once and "shift" in dict(law.arguments):
        raise InputError("Units that are dead on arrival cannot be shifted. Shift the law within.")
    if law.family == "competing_risks" and (
        any(part.family in SHARES for part in parts)
        or at_once
        or any(rows.kind == "steps" or rows.after == 0 for rows in law.tables)
    ):
        raise InputError(
            "Competing risks have no steps, and no share that is dead on arrival or never fails. "
            "Put such a share on top of competing_risks(...), and give a table between=linear."
        )
