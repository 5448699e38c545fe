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
from maintpol_sym.laws.formulas import (
    Formulas,
    at,
    competing,
    dead_on_arrival,
    mixed,
    never_fails,
    shifted,
    truncated,
    u,
)
from maintpol_sym.laws.table_formulas import tabulated
from maintpol_sym.laws.table_rows import Rows, Table
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.names import symbol, t, y
from maintpol_sym.symbols.special import as_exponent, standard, with_switches

FROM_FORMULA = ("hazard", "survival", "cdf", "density", "cut_off")
#: The families that put a share of the units on top of another law.
SHARES = {"dead_on_arrival": dead_on_arrival, "never_fails": never_fails}
TABLES = ("life_table", "hazard_table", "kaplan_meier")
#: The families that release 1.0.0 lacks. A model of that time may have a law of such a name.
ADDED = ("cut_off", "competing_risks", *SHARES, *TABLES)
#: The variable of a pmf, as it is typed. Within a `Law` it is t, as in every other formula.
INDEX = symbol("j")
FAMILIES = {
    family.name: family
    for family in (
        *families.CONTINUOUS,
        *(LawFamily(kind, "formula high?") for kind in FROM_FORMULA),
        LawFamily("truncated", "law high"),
        LawFamily("mixture", ""),
        LawFamily("competing_risks", ""),
        *(LawFamily(name, "law share", below_one=("share",)) for name in SHARES),
        *(LawFamily(name, "rows", tabulated) for name in TABLES),
        *DISCRETE,
    )
}


@dataclass(frozen=True, repr=False)
class Law:
    """A probability distribution, as the functions of laws such as `weibull` return it.

    Its `arguments` are expressions, other laws, or arrays for a sweep.
    """

    family: str
    arguments: tuple[tuple[str, Any], ...]

    def __repr__(self) -> str:
        parts = [
            shown(value.xreplace({t: INDEX}) if self.is_discrete else value)
            if name.startswith(("formula", "law", "weight", "rows"))
            else f"{name}={shown(value)}"
            for name, value in self.arguments
        ]
        return f"{self.family}({', '.join(parts)})"

    def _repr_latex_(self) -> str | None:
        from maintpol_sym.printers.latex import latex

        values = [value for _, _, value in self.leaves()]
        if self.is_discrete or self.tables or not all(isinstance(v, sp.Basic) for v in values):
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

    def parts(self) -> Iterator["Law"]:
        """The laws within this one, and then itself."""
        for _, value in self.arguments:
            if isinstance(value, Law):
                yield from value.parts()
        yield self

    @property
    def rows(self) -> Rows | None:
        """Those of its table, if it is one."""
        return self.arguments[0][1].rows if self.family in TABLES else None

    @property
    def tables(self) -> list[Rows]:
        return [part.rows for part in self.parts() if part.rows]

    def with_rows(self, change: Callable[[Rows], Rows]) -> "Law":
        """This law with `change` made to each of its tables."""
        return self.mapped(
            lambda _, __, leaf: Table(change(leaf.rows)) if isinstance(leaf, Table) else leaf
        )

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


def in_own_terms(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """A user's formula in `u`. sympy would take a factor out of a sum under a long exponent."""
    powers = (p for p in formula.atoms(sp.Pow) if p.base.is_Add and as_exponent(p.exp) != p.exp)
    if any(power.base.has(variable) for power in powers):
        formula = formula.replace(
            lambda e: e.is_Pow and e.base.is_Add, lambda e: e.base ** as_exponent(e.exp)
        )
    return with_switches(formula).xreplace({variable: u})


@lru_cache(maxsize=512)
def formulas(law: Law, variable: sp.Symbol) -> Formulas:
    """The formulas of `law`, in whose own formula, if it has one, the argument is `variable`."""
    given = dict(law.arguments)
    shift = given.pop("shift", sp.S.Zero)
    if "formula" in given:
        given["formula"] = in_own_terms(given["formula"], variable)
    if law.family in FROM_FORMULA:
        base = families.from_formula(law.family, given["formula"], given.get("high", sp.oo))
    elif law.family == "truncated":
        base = truncated(formulas(given["law"], variable), given["high"])
    elif law.family in SHARES:
        base = SHARES[law.family](formulas(given["law"], variable), given["share"])
    elif law.family == "competing_risks":
        base = competing([formulas(part, variable) for part in given.values()])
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
            given["shape"] = as_exponent(given["shape"])
        base = family.formulas(**given)
    return shifted(base, shift)
