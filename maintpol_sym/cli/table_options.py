"""The flags that settle what a table leaves open, for every command that reads one."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

Command = Callable[..., None]
#: The flags that were given, by their names in Python.
Layout = dict[str, Any]
#: What each flag's value is called in the help, and what it means.
_FLAGS = {
    "sheet": ("NAME", "The sheet of a workbook."),
    "decimal": ("point|comma", "The file's decimal mark."),
    "delimiter": ("CHARACTER", "Or comma, semicolon, tab, space, or none."),
    "encoding": ("NAME", "The file's encoding, such as cp1251."),
    "skip_rows": ("ROWS", "Rows to leave out, such as 7,12-15."),
    "keep_rows": ("ROWS", "Rows to count though they look like totals."),
}


def with_table_options(*, without: str = "") -> Callable[[Command], Command]:
    """Gives a command the flags in the place of its parameter `layout`, which gets their values."""
    kinds = {
        name: Annotated[str | None, typer.Option(metavar=value, help=meaning)]
        for name, (value, meaning) in _FLAGS.items()
        if name != without
    }

    def extended(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> None:
            layout = {name: value for name in kinds if (value := given.pop(name)) is not None}
            command(**given, layout=layout)

        parameters: list[inspect.Parameter] = []
        for own in inspect.signature(command).parameters.values():
            flags = (own.replace(name=n, annotation=kinds[n], default=None) for n in kinds)
            parameters += flags if own.name == "layout" else [own]
        run.__annotations__ = {own.name: own.annotation for own in parameters}
        vars(run)["__signature__"] = inspect.Signature(parameters)
        return run

    return extended
