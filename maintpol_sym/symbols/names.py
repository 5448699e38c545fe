"""Symbols, and how a plain name such as `cp` or `lambda1` is typeset."""

import re
from typing import Any

import sympy as sp

GREEK = frozenset(
    re.findall(
        r"\w+",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
        "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
    )
)
_LONGEST_FIRST = sorted(GREEK, key=lambda letter: (-len(letter), letter))


def latex_name(name: str) -> str:
    r"""`c0` is c_{0}, `cp` is c_{p}, `lambda1` is \lambda_{1}, and a word is set in italics."""
    head = next((letter for letter in _LONGEST_FIRST if name.startswith(letter)), name[0])
    rest = name[len(head) :]
    if len(rest) > 1 and not re.fullmatch(r"\d+|_[^\W_]+", rest):
        return r"\mathit{" + name.replace("_", r"\_") + "}"
    head = "\\" + head if head in GREEK else head
    rest = rest.lstrip("_")
    return f"{head}_{{{latex_name(rest) if rest in GREEK else rest}}}" if rest else head


def latex_function_name(name: str) -> str:
    r"""As `latex_name`, but `Fbar` is \bar{F}, and `Fbar_job` is \bar{F}_{job}."""
    if found := re.fullmatch(r"([A-Za-z])(bar|hat|tilde)(_[^\W_]+)?", name):
        return rf"\{found[2]}{{{found[1]}}}" + latex_name("x" + (found[3] or ""))[1:]
    return latex_name(name)


class Name(sp.Symbol):
    """A symbol that is typeset as the literature prints it."""

    def _latex(self, printer: Any) -> str:
        return latex_name(self.name)


class Chance(Name):
    """A symbol for a number between 0 and 1, so that the sign of 1 - p is known."""


class Best(Name):
    """The best value of a decision, as a function of the parameters. `Tstar` is that of T."""

    @property
    def plain(self) -> str:
        return self.name.removesuffix("star")

    def _latex(self, printer: Any) -> str:
        return f"{{{latex_name(self.plain)}}}^{{*}}"


class RivalBest(Best):
    """A best value of another model than a claim's own, or its least cost: `T_Lstar`, `C_Lstar`."""


def best(decision: sp.Symbol) -> Best:
    return Best(f"{decision.name}star", **decision.assumptions0)


class Response(sp.Expr):
    """`Response(formula, parameter)` is the derivative of a formula whose best values move too."""

    is_commutative = True

    def _eval_is_extended_real(self) -> bool:
        return True

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return Response(self, variable)


def symbol(name: str, *, signed: bool = False, integer: bool = False) -> Name:
    """The symbol called `name`: positive, unless it is `signed`.

    Zero is a special case of a positive symbol, reached by substitution.
    """
    assumptions = {"real": True} if signed else {"positive": True}
    return Name(name, **assumptions, **({"integer": True} if integer else {}))


#: The unit's age, the cost of one repair, and the number of a stage within a cycle.
t, y, n = symbol("t"), symbol("y"), symbol("n", integer=True)


def unused(candidates: str, *exprs: sp.Basic) -> sp.Symbol:
    """A symbol, named by one of the letters in `candidates`, that none of `exprs` holds."""
    taken = {other.name for expr in exprs for other in expr.atoms(sp.Symbol)}
    free = [letter for letter in candidates if letter not in taken]
    return symbol(free[0]) if free else sp.Dummy(candidates[0], positive=True)


class Named(sp.Expr):
    """`Named(q, definition)` prints as q, and `unfold` replaces it by its definition."""

    is_commutative = True

    @property
    def label(self) -> sp.Symbol:
        return self.args[0]

    @property
    def definition(self) -> sp.Expr:
        return self.args[1]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.definition.free_symbols

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return self.definition.diff(variable)

    def _eval_is_extended_real(self) -> bool:
        return True

    def _latex(self, printer: Any) -> str:
        return latex_name(self.label.name)

    def _sympystr(self, printer: Any) -> str:
        return self.label.name


def unfold(expr: sp.Basic) -> sp.Basic:
    """`expr` with every abbreviation replaced by its definition."""
    if not expr.has(Named):
        return expr
    return expr.replace(lambda e: isinstance(e, Named), lambda e: e.definition)


def lasting_dummy(name: str, **assumptions: bool) -> sp.Dummy:
    """A symbol that no user can type, and that is the same in every process.

    A module's constant must be one if it is in results that are pickled. Give each its own name.
    """
    return sp.Dummy(name, dummy_index=0, **assumptions)
