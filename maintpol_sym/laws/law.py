"""A law as the user names it: a family and its arguments."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.laws import families
from maintpol_sym.laws.discrete_families import DISCRETE
from maintpol_sym.laws.family_record import LawFamily
from maintpol_sym.laws.formulas import Formulas, at, mixed, shifted, truncated, u
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.names import symbol, t, y
from maintpol_sym.symbols.special import standard, with_switches

FROM_FORMULA = ("hazard", "survival", "cdf", "density")
#: The variable of a pmf, as it is typed. Within a `Law` it is t, as in every other formula.
INDEX = symbol("j")
FAMILIES = {
    family.name: family
    for family in (
        *families.CONTINUOUS,
        *(LawFamily(kind, "formula high?") for kind in FROM_FORMULA),
        LawFamily("truncated", "law high"),
        LawFamily("mixture", ""),
        *DISCRETE,
    )
}


@dataclass(frozen=True, repr=False)
class Law:
    """A probability law. Its arguments are expressions, other laws, or arrays for a sweep."""

    family: str
    arguments: tuple[tuple[str, Any], ...]

    def __repr__(self) -> str:
        parts = [
            shown(value.xreplace({t: INDEX}) if self.is_discrete else value)
            if name.startswith(("formula", "law", "weight"))
            else f"{name}={shown(value)}"
            for name, value in self.arguments
        ]
        return f"{self.family}({', '.join(parts)})"

    def _repr_latex_(self) -> str | None:
        from maintpol_sym.printers.latex import latex

        if self.is_discrete or not all(
            isinstance(value, sp.Basic) for _, _, value in self.leaves()
        ):
            return None
        variable, name = (y, "G") if y in self.free_symbols else (t, "F")
        survival = standard(at(formulas(self, variable).survival, variable))
        return rf"$\displaystyle \bar{{{name}}}({variable}) = {latex(survival)}$"

    def leaves(self, path: str = "") -> Iterator[tuple["Law", str, Any]]:
        """(law, path, value) for every argument, those of the laws within included."""
        for name, value in self.arguments:
            if isinstance(value, Law):
                yield from value.leaves(f"{path}{name}.")
            else:
                yield self, path + name, value

    def mapped(self, change: Callable[["Law", str, Any], Any], path: str = "") -> "Law":
        """This law with every leaf's value replaced by `change(law, path, value)`."""
        changed = tuple(
            (
                name,
                value.mapped(change, f"{path}{name}.")
                if isinstance(value, Law)
                else change(self, path + name, value),
            )
            for name, value in self.arguments
        )
        return Law(self.family, changed)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        values = (value for _, _, value in self.leaves() if isinstance(value, sp.Basic))
        return {found for value in values for found in value.free_symbols}

    @property
    def is_discrete(self) -> bool:
        return self.family in FAMILIES and FAMILIES[self.family].discrete

    def is_whole(self, path: str) -> bool:
        """Whether the argument at `path` must be a whole number."""
        return self.is_discrete and path in FAMILIES[self.family].whole

    def is_signed(self, path: str) -> bool:
        """Whether the argument at `path` may be negative."""
        return self.family in FAMILIES and path.rpartition(".")[2] in FAMILIES[self.family].signed


def check_names(family: str, names: list[str]) -> None:
    """Raises unless `names` are the arguments that `family` takes."""
    slots = [*FAMILIES[family].signature.split(), *["shift?"] * (not FAMILIES[family].discrete)]
    valid = [name for slot in slots for name in slot.rstrip("?").split("|")]
    for name in names:
        if name not in valid:
            raise unknown(f"argument of {family}:", name, valid)
    for slot in slots:
        options = slot.rstrip("?").split("|")
        present = [name for name in options if name in names]
        if len(present) > 1:
            raise InputError(f"{family} takes {' or '.join(options)}, not both.")
        if not present and not slot.endswith("?"):
            raise InputError(f"{family} needs {' or '.join(options)}.")


@lru_cache(maxsize=512)
def formulas(law: Law, variable: sp.Symbol) -> Formulas:
    """The formulas of `law`, in whose own formula, if it has one, the argument is `variable`."""
    given = dict(law.arguments)
    shift = given.pop("shift", sp.S.Zero)
    if "formula" in given:
        given["formula"] = with_switches(given["formula"]).xreplace({variable: u})
    if law.family in FROM_FORMULA:
        base = families.from_formula(law.family, given["formula"], given.get("high", sp.oo))
    elif law.family == "truncated":
        base = truncated(formulas(given["law"], variable), given["high"])
    elif law.family == "mixture":
        values = list(given.values())
        pairs = zip(values[::2], values[1::2], strict=True)
        # Weights that floats computed add up to 1 only within rounding.
        total = sp.expand(sp.Add(*values[::2]))
        base = mixed([(w / total, formulas(part, variable)) for w, part in pairs if w != 0])
    else:
        family = FAMILIES[law.family]
        assert family.formulas is not None
        for other in family.reciprocals.keys() & given.keys():
            given[family.reciprocals[other]] = 1 / given.pop(other)
        if "shape" in given:
            given["shape"] = families.as_exponent(given["shape"])
        base = family.formulas(**given)
    return shifted(base, shift)
