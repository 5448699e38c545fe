"""The record of a family of laws, from which it is read, checked and turned into formulas."""

from collections.abc import Callable
from dataclasses import dataclass

from maintpol_sym.laws.formulas import Formulas


@dataclass(frozen=True)
class LawFamily:
    name: str
    #: Its arguments. In "a|b" either is given, and b is 1/a. A trailing "?" marks an optional one.
    signature: str
    #: From the arguments by name, with a for "a|b". None if `law.formulas` builds it of other
    #: laws, or of a formula.
    formulas: Callable[..., Formulas] | None = None
    #: The arguments that may be negative. The others are positive.
    signed: tuple[str, ...] = ()
    #: Those that are at most 1, those that are below 1, and those that are whole numbers.
    at_most_one: tuple[str, ...] = ()
    below_one: tuple[str, ...] = ()
    whole: tuple[str, ...] = ()
    #: Whether its laws are on the whole numbers.
    discrete: bool = False

    @property
    def reciprocals(self) -> dict[str, str]:
        """b: a, for each "a|b" in the signature."""
        pairs = (slot.split("|") for slot in self.signature.split() if "|" in slot)
        return {other: usual for usual, other in pairs}
