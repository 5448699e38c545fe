"""What the arguments of a law must satisfy, stated once as expressions that must be positive.

`check_arguments` tests those that are numbers. A sweep evaluates the others on its arrays.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.law import FAMILIES, FROM_FORMULA, Law
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import Abstract

#: What each weight of a mixture may be off by, if floats computed it: two units in the last place.
_ROUNDING = sp.Rational(1, 2**51)
#: The least value of a discrete law is at most this, since an endless sum that begins with many
#: more zeros is taken to be zero.
_LATEST = 1000
#: The arguments that are no numbers.
_TEXTS = ("formula", "rows")


class Requirement(NamedTuple):
    margin: sp.Expr
    may_vanish: bool
    #: Words the error, which takes longer than the test.
    complaint: Callable[[], str]


def is_met(margin: sp.Expr, may_vanish: bool) -> bool:
    """Whether the number `margin` is positive, or else zero where it `may_vanish`."""
    size = margin.p if margin.is_Rational else margin  # sympy is slow to compare.
    return bool(size >= 0 if may_vanish else size > 0)


def check_arguments(law: Law) -> None:
    """Raises if an argument of `law`, or of a law within it, is a number out of its range."""
    for margin, may_vanish, complaint in requirements(law):
        if margin.is_number and not margin.has(Abstract) and not is_met(margin, may_vanish):
            raise InputError(complaint())


def requirements(law: Law) -> Iterator[Requirement]:
    """Those of `law` and of the laws within it. An infinity that is not allowed raises at once."""
    for _, value in law.arguments:
        if isinstance(value, Law):
            yield from requirements(value)
    given = {k: v for k, v in law.arguments if isinstance(v, sp.Expr) and k not in _TEXTS}
    for name, value in given.items():
        endless = name == "high" and law.family in (*FROM_FORMULA, "truncated", "pmf")
        if value is sp.S.NegativeInfinity or (value is sp.oo and not endless):
            raise InputError(f"{name} of {law.family} must be finite.")
        if not law.is_signed(name) and value is not sp.oo:
            may_vanish = name in ("shift", "low", "share") or name.startswith("weight")
            yield Requirement(value, may_vanish, partial(_too_low, law, name, value, may_vanish))
    yield from _of_chances_and_counts(law, given)
    if given.keys() >= {"low", "high"}:
        width = given["high"] - given["low"]
        yield Requirement(width, False, lambda: f"In {law}, low must be less than high.")
    weights = [name for name, _ in law.arguments if name.startswith("weight")]
    if weights and given.keys() >= {*weights}:
        total = sp.expand(sp.Add(*(given[name] for name in weights)))
        for excess in (total - 1, 1 - total):
            yield Requirement(
                len(weights) * _ROUNDING - excess,
                True,
                lambda: f"The weights of a mixture must add up to 1, not {shown(total)}.",
            )


def _of_chances_and_counts(law: Law, given: dict[str, sp.Expr]) -> Iterator[Requirement]:
    family = FAMILIES[law.family]

    def must(name: str, demand: str) -> Callable[[], str]:
        return lambda: f"{name} of {law.family} must {demand}, but it is {shown(given[name])}."

    for name, value in given.items():
        if name in family.at_most_one:
            yield Requirement(1 - value, True, must(name, "be at most 1"))
        if name in family.below_one:
            yield Requirement(1 - value, False, must(name, "be less than 1"))
        if name in family.whole and value != sp.oo:
            yield Requirement(-sp.frac(value), True, must(name, "be a whole number"))
            if name != "high":
                yield Requirement(_LATEST - value, True, must(name, f"be at most {_LATEST}"))


def _too_low(law: Law, name: str, value: sp.Expr, may_vanish: bool) -> str:
    must = "not be negative" if may_vanish else "be positive"
    return f"{name} of {law.family} must {must}, but it is {shown(value)}."
