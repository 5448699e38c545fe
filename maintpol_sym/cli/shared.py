"""Arguments and output that the commands have in common."""

import json
import os
from typing import Annotated, Any

import typer

from maintpol_sym.base.errors import InputError
from maintpol_sym.base.limits import Seconds, checked_timeout

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A name from `maintpol models`, or a model file.")
]
Assignments = Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...")]
Digits = Annotated[int, typer.Option(help="Significant digits, up to 1000.")]
SubjectTo = Annotated[
    list[str] | None,
    typer.Option(metavar="INEQUALITY", help='A constraint, such as "F(T) <= 0.1". Repeatable.'),
]
Model = Annotated[
    str | None, typer.Option("--model", metavar="MODEL", help="The model of a manuscript.")
]
Lets = Annotated[
    list[str] | None,
    typer.Option(metavar="'NAME = FORMULA'", help="A definition. Repeat it for more."),
]
Assumptions = Annotated[
    list[str] | None,
    typer.Option(
        metavar="'F > F'", help="An inequality, or 'increasing hazard'. Repeat it for more."
    ),
]
Steps = Annotated[bool, typer.Option("--steps", help="Show the steps of a proof.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def _seconds(text: str) -> Seconds:
    try:
        return Seconds(checked_timeout(float(text)))
    except ValueError:
        raise InputError(f"--timeout must be a positive number of seconds, not '{text}'.") from None


def timeout_option(what: str) -> Any:
    return typer.Option(metavar="SECONDS", parser=_seconds, help=f"The longest time for {what}.")


Timeout = Annotated[Seconds | None, timeout_option("the answer")]


def assigned(assignments: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE arguments of a command, by name."""
    values: dict[str, str] = {}
    for assignment in assignments or ():
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not (name and equals and value) or "(" in name:
            raise InputError(
                f"'{assignment}' is not of the form NAME=VALUE. "
                'Put quotes round a value with spaces or brackets: life="gamma(shape=2, rate=1)".'
            )
        if name in values:
            raise InputError(f"{name} is given twice.")
        values[name] = value
    return values


def paths_and_values(words: list[str] | None) -> tuple[list[str], dict[str, str]]:
    """A word with = is a value, unless it names a file."""
    values = [word for word in words or () if "=" in word and not os.path.isfile(word)]
    return [word for word in words or () if word not in values], assigned(values)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))
