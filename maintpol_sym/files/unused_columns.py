"""Columns of failure records that were not chosen, though they seem to change what the rest mean.

To fit without such a column would be a guess, so each is refused with the flag that settles it.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.header import folded, without_unit
from maintpol_sym.files.vocabulary import words

Array = NDArray[np.float64]
#: The name of each column, and what gives its cells.
Others = Mapping[str, Callable[[], Sequence[Any]]]

#: The value of a flag that says that there is no such column, whatever others there are.
NO_COLUMN = "none"
YES, NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
FAILED = ("failure", "failed", "fail", "dead", "died", "observed")
WORKING = ("censored", "suspended", "suspension", "running", "working", "survived", "alive")
#: A column with such a name probably marks the units that did not fail.
REVERSED = re.compile(r"(?<!un)(?<!not )(?<!non )cens|susp|running|working|alive|surviv")
_STATE = re.compile(r"\b(events?|status|state|fail(ed|ure)?|dead|death|observed)$")
#: What a remark says of a unit that did not fail.
_SPARED = re.compile(
    rf"\b({'|'.join(WORKING)}|preventive|preventative|planned|scheduled|in service|in use|still|"
    r"operating|active|intact|not? fail\w*|unfailed|ok)\b"
)
_ENTRY = re.compile(r"\b(entry|enter\w*|trunc\w*|t?start\w*|begin\w*|initial|first|left|t ?0)\b")
_COUNT = re.compile(
    r"(n|no of|counts?|qty|quantity|freq\w*|weights?|wt|units|cases|num(ber)?|failures|deaths)\b"
)


def code(cell: Any) -> str:
    """A cell of an event column, with 1 for 1.0 and without its letter case."""
    return re.sub(r"\.0*$", "", str(cell).strip().lower())


def refuse_unused_events(others: Others) -> None:
    """Raises if some column seems to say that not every unit failed."""
    known = {*YES, *NO, *FAILED, *WORKING, "f", "s", "c"}
    for name, cells in others.items():
        plain, codes = _plain(name), {*map(code, {*cells()})}
        filled = codes - {"", "nan", "none", "<na>"}
        is_coded = len(filled) > 1 and filled <= known
        is_ticked = len(filled) == 1 < len(codes) and (filled <= known or len(min(filled)) == 1)
        is_told = any(map(_SPARED.search, filled))
        if is_coded or is_ticked or is_told or REVERSED.search(plain) or _STATE.search(plain):
            flags = [f"--event '{name}' if 1 marks a failure"] * (not REVERSED.search(plain))
            flags += [f"--censored '{name}' if 1 marks a unit that was still working"]
            raise InputError(
                f"No column is called event, but column '{name}' may say which units failed. "
                f"Give {', '.join(flags)}, or --event {NO_COLUMN} if every unit failed."
            )


def refuse_unused_numbers(
    others: Others, missing: Collection[str], time: Array, event: NDArray[np.bool_] | None
) -> None:
    """Raises if a column has the name and the values of a field that is `missing`.

    `event` is given if its column was found by its name alone. Another may then gainsay it.
    """
    for name, cells in others.items():
        plain = _plain(name)
        is_entry = "entry" in missing and _ENTRY.search(plain)
        is_count = "count" in missing and _COUNT.match(plain)
        is_reversed = event is not None and REVERSED.search(plain)
        if not (is_entry or is_count or is_reversed) or (values := _floats(cells())) is None:
            continue
        is_whole = np.all(values % 1 == 0)
        if is_entry and values.any() and np.all(values <= time):
            raise _unused(name, "entry", "the ages at which observation began", "was seen from new")
        if is_reversed and is_whole and np.any(values != ~np.asarray(event)):
            raise InputError(
                f"Column '{name}' is not the reverse of the event column. If these count the units "
                "at each age, give the failed and the working ones rows of their own, with the "
                f"columns time, event and count. If '{name}' does not matter, name the --event."
            )
        is_numbering = len(values) > 2 and np.all(np.diff(values) == 1)
        if is_count and is_whole and np.any(values != 1) and not is_numbering:
            raise _unused(name, "count", "how many units each row stands for", "has its own row")


def _unused(name: str, key: str, meaning: str, otherwise: str) -> InputError:
    return InputError(
        f"No column is called {key}, but column '{name}' may hold {meaning}. "
        f"Give --{key} '{name}' if it does, or --{key} {NO_COLUMN} if every unit {otherwise}."
    )


def _plain(name: str) -> str:
    """The words of a column's name, which may be written as one, as in EntryAge."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[.-]", " ", without_unit(name))
    return folded(spaced) if words(spaced) else ""


def _floats(cells: Sequence[Any]) -> Array | None:
    """With 0 for an empty cell. None unless all the others are numbers from 0 on."""
    try:
        values = np.nan_to_num(np.array([0 if cell == "" else cell for cell in cells], float))
    except (TypeError, ValueError):
        return None
    return values if np.all(values >= 0) else None
