"""A document in the making: sentences with formulas in them, and the names that it defines."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any

import sympy as sp

from maintpol_sym.derivation.simplification import tidy_signs
from maintpol_sym.grammar import Relation, Scope, canonical
from maintpol_sym.grammar.vocabulary import CONSTANTS
from maintpol_sym.presentation.abbreviations import Fitter, mapped
from maintpol_sym.presentation.document import (
    Block,
    Heading,
    Inline,
    Items,
    Line,
    Math,
    Paragraph,
    fill,
)
from maintpol_sym.presentation.width import width
from maintpol_sym.printers.conventions import spelled
from maintpol_sym.symbols.functions import function
from maintpol_sym.symbols.names import symbol
from maintpol_sym.symbols.random import is_random

#: In ems. A wider formula is displayed.
_WIDEST_INLINE = 13


class Shown(tuple[Any]):
    """Asks that a formula be displayed, however short it is."""


def shown(left: Any, right: Any, operator: str = "=") -> Shown:
    return Shown([Relation(sp.S.One * left, operator, sp.S.One * right)])


def as_stated(formula: Any) -> Any:
    """Asks that a formula be printed without abbreviations."""
    return Ready([formula, False])


class Draft:
    """Formulas are folded into the abbreviations defined so far, and made to fit the page."""

    def __init__(self, scope: Scope, decisions: Sequence[sp.Symbol] = ()) -> None:
        self.scope, self.decisions = scope, tuple(decisions)
        self.blocks: list[Block] = []
        #: The definitions, each after those that it uses, and every formula that was printed.
        self.definitions: list[Relation] = []
        self.formulas: list[Any] = []
        #: Changes that every later formula undergoes, such as writing E_L for its integral.
        self.folds: list[Any] = []
        self._names: set[str] = set()
        self._fitter = Fitter(scope, self.decisions, self._part_name, self.definitions)

    def name(self, *candidates: str) -> str:
        """The first of `candidates` that means nothing yet, or else the first with a number."""
        known = {*self.scope.values, *self.scope.functions, *self._names}
        # Beside the draws X_j, neither X nor X1 is a name for anything else.
        apart = [k for k in candidates if f"{k.rstrip('1')}_" not in self.scope.functions]
        candidates = (*apart,) or candidates
        numbered = (f"{candidates[0].rstrip('1')}{number}" for number in count(1))

        def is_free(name: str) -> bool:
            if name.endswith("_"):
                stem = name[:-1]
                return not any(k.startswith(stem) and len(k) == len(name) for k in known)
            return canonical(name) not in {*known, *CONSTANTS} and f"{name[:-1]}_" not in known

        found = next(filter(is_free, chain(candidates, (n.replace("_", "") for n in numbered))))
        self._names.add(canonical(found))
        return found

    def _part_name(self, usual: str) -> str:
        """Beside a random J, J1 would read as one of its values."""
        stems = (usual[0], "R", "B", "Phi")
        free = (k for k in stems if not is_random(self.scope.values.get(k, sp.S.One)))
        return self.name(f"{next(free, usual[0])}1")

    def reserve(self, *names: str) -> None:
        self._names.update(names)

    def head(self, name: str, *arguments: sp.Expr) -> sp.Expr:
        return function(name)(*arguments) if arguments else symbol(name, signed=True)

    def define(self, head: sp.Expr, body: sp.Expr, *, displayed: bool = True) -> Any:
        """The definition, for the caller to print."""
        definition = Relation(head, "=", self.folded(body))
        fitted = self._fitter.fitted(definition, head.args)
        self.definitions.append(fitted)
        return Ready([fitted, displayed])

    def condition(self, left: sp.Expr, right: sp.Expr) -> Any:
        """An equation that holds only at a best value, for the caller to print."""
        return shown(left, right)

    def folded(self, formula: Any) -> Any:
        for change in self.folds:
            formula = mapped(formula, change)
        return mapped(formula, lambda side: spelled(side).replace(sp.exp, _decay))

    def fits(self, formula: Any) -> bool:
        """Whether `formula` can be displayed without further abbreviations."""
        return self._fitter.too_wide(self.folded(formula)) is None

    def heading(self, level: int, template: str, *values: Any) -> None:
        self.blocks.append(Heading(level, self.line(fill(template, *values))))

    def say(self, *sentences: tuple[Any, ...]) -> None:
        """One paragraph. Abbreviations that its formulas needed are defined at its end."""
        spaced = [part for sentence in sentences if sentence for part in (*sentence, " ")][:-1]
        if spaced:
            self.blocks.append(Paragraph(self.line(spaced) + self._explanations()))

    def items(self, lines: Sequence[tuple[Any, ...]]) -> None:
        if lines:
            self.blocks.append(
                Items(tuple(self.line(line) + self._explanations() for line in lines))
            )

    def _explanations(self) -> Line:
        found = self._fitter.unexplained()
        if not found:
            return ()
        stops = [","] * (len(found) - 1) + ["."]
        pairs = zip(found, stops, strict=True)
        return (" Here", *(replace(self._math(d, displayed=True), stop=s) for d, s in pairs))

    def line(self, parts: Sequence[Any]) -> Line:
        """`parts` with their formulas printed. A displayed one takes the punctuation after it."""
        line: list[Inline] = []
        for part in parts:
            last = line[-1] if line else None
            if isinstance(part, Ready):
                part = self._math(*part)
            elif isinstance(part, Shown | Relation | sp.Basic):
                formula = part[0] if isinstance(part, Shown) else part
                part = self._math(
                    self._fitter.fitted(self.folded(formula)), isinstance(part, Shown)
                )
            elif isinstance(last, Math) and last.displayed and str(part)[:1] in tuple(".,;"):
                line[-1], part = replace(last, stop=part[0]), part[1:]
            line.append(part)
        return tuple(line)

    def _math(self, formula: Any, displayed: bool) -> Math:
        self.formulas.append(formula)
        math = Math.of(formula, self.scope)
        return replace(math, displayed=displayed or not is_inline(math))


def is_inline(math: Math) -> bool:
    whole = " ".join(math.latex)
    return not (r"\displaystyle" in whole or r"\begin" in whole or width(whole) > _WIDEST_INLINE)


def _decay(exponent: sp.Expr) -> sp.Expr:
    return sp.exp(tidy_signs(exponent))


class Ready(tuple[Any, bool]):
    """A formula that is already folded and fitted, and whether it is displayed."""
