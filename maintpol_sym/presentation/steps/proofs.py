"""Theorems on a sheet: each is stated as a claim, and printed only if the prover proves it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.derivation.simplification import compact, if_quick, size
from maintpol_sym.grammar import Relation
from maintpol_sym.presentation.abbreviations import mapped, swapped
from maintpol_sym.presentation.document import Comments, Keys, Strong, fill, listed
from maintpol_sym.presentation.steps.provisos import provided
from maintpol_sym.presentation.steps.referee import Proved
from maintpol_sym.presentation.steps.sheet import Display, Sentence, Sheet
from maintpol_sym.printers.order import is_negative
from maintpol_sym.symbols.names import Best, best, unfold
from maintpol_sym.verification.accounts.account import formula_of, steps_of
from maintpol_sym.verification.proof.arguments import Assertion

#: A relation, or a phrase as `assume` takes it.
Hypothesis = Relation | str
#: How the labels of a theorem, and of the steps of its proof, begin.
THEOREM, PROOF = "theorem", "proof"
_HAZARD = {
    "increasing hazard": "the hazard never falls",
    "strictly increasing hazard": "the hazard rises strictly",
    "decreasing hazard": "the hazard never rises",
    "strictly decreasing hazard": "the hazard falls strictly",
}


def _among_terms(old: sp.Add, new: sp.Expr, total: sp.Expr) -> sp.Expr:
    """`total` with `new` for `old`, whose terms it may have times a number, and among others."""
    share, first = old.args[-1].as_coeff_Mul()
    times = total.as_coefficients_dict().get(first, 0) / share
    rest = total - times * old
    return rest + times * new if times and size(rest) + size(old) <= size(total) + 2 else total


@dataclass
class Theorems:
    sheet: Sheet
    count: int = 0
    #: The name of each formula that has one, since a prover writes them all out.
    names: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    abbreviations: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    #: The steps that are displayed already, with what they assume.
    _shown: list[tuple[Any, set[Hypothesis], Display]] = field(default_factory=list)
    #: The claims that the proof in hand makes in words.
    _comments: list[Comments] = field(default_factory=list)

    def name(self, formula: sp.Expr, head: sp.Expr, *places: dict[sp.Expr, sp.Expr]) -> None:
        """`head` is printed for `formula`, also at a best value, a next count and the `places`."""
        decisions = self.sheet.decisions
        moved: list[dict] = [{own: best(own)} for own in decisions]
        moved += [{own: best(own) for own in decisions}]
        counts = (own for own in decisions if own.is_integer)
        moved += [{k: own + step} for k in counts for own in (k, best(k)) for step in (1, -1)]
        for marks in ({}, *moved, *places):
            self.names[unfold(formula).xreplace(marks)] = head.xreplace(marks)

    def relation(self, given: Sequence[Hypothesis], then: Relation, words: str = "{}") -> bool:
        """Whether `then` follows. If so, it is printed within the `words`."""
        kind = "identity" if then.operator == "=" else "inequality"
        sides, keys = (then.left, then.right), self._keys(given)
        if found := self.sheet.claim(sides, kind, then.operator, keys):
            found.name = f"{THEOREM}-{self.count + 1}"
            self._write(given, fill(words, found), found.proofs)
        return bool(found)

    def statement(
        self, given: Sequence[Hypothesis], claims: Sequence[tuple[str, Any, Keys]], words: Sentence
    ) -> bool:
        """The same for what only `words` say. Each claim has a kind, a formula and its keys."""
        proofs: Proved = []
        comments: list[Comments] = []
        for kind, formula, keys in claims:
            if not (found := self.sheet.in_words(kind, formula, (*keys, *self._keys(given)))):
                return False
            proofs, comments = proofs or found[0], [*comments, found[1]]
        self._write(given, words, proofs, comments)
        return True

    def _keys(self, given: Sequence[Hypothesis]) -> Keys:
        return (self.sheet.assuming(given),) if given else ()

    def _write(
        self,
        given: Sequence[Hypothesis],
        words: Sentence,
        proofs: Proved,
        comments: Sequence[Comments] = (),
    ) -> None:
        self.count += 1
        stated = (_HAZARD.get(own, own) if isinstance(own, str) else own for own in given)
        supposed = [*stated, *provided(proofs)]
        opening = fill("Suppose that {}.", listed(supposed)) if supposed else ()
        first, *rest = words
        if supposed or isinstance(first, Display):
            words = fill("{} {}", "Then" if supposed else "We have", words)
        elif isinstance(first, str):
            words = (first[0].upper() + first[1:], *rest)
        then = fill("{}.", words)
        self.sheet.say((Strong(f"Theorem {self.count}."),), opening, then)
        self.sheet.blocks += comments
        steps = [step for proved in proofs for step in steps_of(*proved)]
        said = [fill(s.words, *(self._part(part, given) for part in s.parts)) for s in steps]
        self.sheet.say((Strong("Proof."),), *said)
        self.sheet.blocks += self._comments
        self._comments = []

    def _part(self, part: Any, given: Sequence[Hypothesis]) -> Any:
        if isinstance(part, str):
            return part
        formula = self._named(formula_of(part))
        if not isinstance(part, Assertion):
            return formula
        needs = [*given, *map(self._named, part.assumptions)]
        key = part.kind, formula, part.variable
        known = (own for other, assumed, own in self._shown if other == key and assumed <= {*needs})
        return next(known, None) or self._assertion(part, formula, needs)

    def _assertion(self, part: Assertion, formula: Any, needs: list[Hypothesis]) -> Any:
        """It assumes less than the theorem if it can, so that later proofs can cite it.

        That a short formula is monotone is said within the line.
        """
        sheet, is_trend = self.sheet, part.kind in ("increasing", "decreasing")
        if not (is_trend or isinstance(formula, Relation)):
            return formula
        sides, operator = ([formula], "=") if is_trend else (formula[::2], formula.operator)
        own = [("in" if is_trend else "for", part.variable.name)] if part.variable else []
        if not sp.Tuple(*sides).has(Best):
            needs = [k for k in needs if isinstance(k, str) or not sp.Tuple(*k[::2]).has(Best)]
        for assumed in dict.fromkeys(((), tuple(needs[:-1]), tuple(needs))):
            keys = (*own, *self._keys(assumed))
            if is_trend and sheet.is_short(formula):
                if said := sheet.in_words(part.kind, formula, keys):
                    self._comments += [said[1]] * (said[1] not in sheet.blocks)
                    return formula
            elif found := sheet.claim(sides, part.kind, operator, keys):
                found.name = PROOF
                self._shown.append(((part.kind, formula, part.variable), {*assumed}, found))
                return found
        return sheet.unproved(sides, operator)

    def _named(self, part: Any) -> Any:
        def named(expr: sp.Expr) -> sp.Expr:
            short = sp.S.One * expr
            for formula in sorted(self.names, key=size, reverse=True):
                short = swapped(formula, self.names[formula], short)
                if formula.is_Add:
                    among = partial(_among_terms, formula, self.names[formula])
                    short = short.replace(lambda part: part.is_Add, among)
            short = short.xreplace(self.abbreviations)
            if isinstance(short, sp.Derivative) and short != expr:
                short = derivative(short.expr, *short.variables)
            other = if_quick(compact, short) if short.is_Add else short
            return other if size(other) < size(short) and not is_negative(other) else short

        return part if isinstance(part, str) else mapped(part, named)
