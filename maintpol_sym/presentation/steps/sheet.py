"""A draft in which a display gets a number only if it is a definition, or has been proved."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from maintpol_sym.grammar import Relation
from maintpol_sym.policies.case import Case
from maintpol_sym.presentation.abbreviations import sides as sides_of
from maintpol_sym.presentation.document import (
    Comments,
    Keys,
    Line,
    Math,
    Paragraph,
    Reference,
    Tag,
    fill,
    listed,
)
from maintpol_sym.presentation.draft import Draft, Ready, Shown, is_inline
from maintpol_sym.presentation.steps.referee import Proved, Referee, model_keys
from maintpol_sym.presentation.width import LINE, width
from maintpol_sym.printers.conventions import free_names
from maintpol_sym.printers.latex import latex
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import Best
from maintpol_sym.symbols.random import Expectation, Random
from maintpol_sym.verification.interpretation import QUANTITIES

#: The mark of a display that was derived, and that the checker did not prove.
UNPROVED = "*"
_NUMBERED = "Each numbered formula below is a definition, or has been proved by the checker."
_MARKED = f"One that is marked ({UNPROVED}) was derived, but the checker has not proved it."
Sentence = tuple[Any, ...]


@dataclass(eq=False)
class Display:
    """A formula or a chain, which has its number once it is printed."""

    sides: list[sp.Expr]
    math: Math
    #: As in a `Tag`, and the end of its label.
    standing: str
    keys: Keys = ()
    name: str = ""
    proofs: Proved = field(default_factory=list)
    reference: Reference | None = None


class Sheet(Draft):
    """An abbreviation is defined before the sentence that uses it, as `verify` needs."""

    def __init__(self, case: Case) -> None:
        super().__init__(case.scope, tuple(case.decisions.values()))
        self.referee, self.displays = Referee(case), list[Display]()
        #: For the formulas that are means, what they are the means of.
        self.meanings: dict[sp.Expr, sp.Expr] = {}
        self._legend = 0
        self._stem = re.sub(r"[^A-Za-z0-9]+", "-", case.policy.name).strip("-") or "model"
        self._labels, self._learnt, self._unsaid = Counter[str](), 0, list[Relation]()
        self.blocks.append(Comments(model_keys(case)))

    def legend(self) -> None:
        """Says what a number means. The mark is explained there too, once it has been used."""
        self._legend = len(self.blocks)
        self.blocks.append(Paragraph((_NUMBERED,)))

    def let(self, *lets: str) -> None:
        """Names that the prose introduces."""
        self.blocks.append(Comments((("let", lets),)))
        for let in lets:
            self._referee.learn(let)

    @property
    def _referee(self) -> Referee:
        """The referee, told of every definition so far."""
        for definition in self.definitions[self._learnt :]:
            self.referee.learn(latex(definition, self.scope))
        self._learnt = len(self.definitions)
        return self.referee

    def numbered(self, *stems: str) -> str:
        """The next of P1, P2, ..., with the first of the `stems` that the model leaves free."""
        known = {name.rstrip("_0123456789") for name in (*self.scope.values, *self.scope.functions)}
        return self.name(f"{next((k for k in stems if k not in known), stems[0])}1")

    def of_decisions(self, name: str, formula: sp.Expr) -> sp.Expr:
        """The head of a new function, of those decisions that `formula` holds."""
        return self.head(name, *(own for own in self.decisions if own in formula.free_symbols))

    def value(self, mean: sp.Expr) -> sp.Expr | None:
        """The formula for a mean, as the checker derives it."""
        return self._referee.value(latex(mean, self.scope), self._variables([mean]))

    def folded(self, formula: Any) -> Any:
        """What is random stays as it was stated."""
        is_stated = sp.Tuple(*sides_of(formula)).has(Random, Expectation)
        return formula if is_stated else super().folded(formula)

    def define(self, head: sp.Expr, body: sp.Expr, *, displayed: bool = True) -> Any:
        """A function of a law has its meaning already, so what is said of it is a claim."""
        if body in self.meanings and (found := self.named(head, self.meanings[body], body)):
            return found
        if isinstance(head, Abstract) and head.law and (found := self.claim([head, body])):
            return found
        definition, _ = super().define(head, body)
        return self._definition(definition)

    def _definition(self, definition: Relation) -> Display:
        math = Math.of(definition, self.scope)
        is_read = self._referee.can_define(" ".join(math.latex))
        keys = (("is", "definition"),)
        return Display([*sides_of(definition)], math, "definition" * is_read, keys)

    def condition(self, left: sp.Expr, right: sp.Expr) -> Display:
        return self.claim([left, right], "condition") or self.unproved([left, right])

    def named(self, head: sp.Expr, mean: sp.Expr, formula: sp.Expr) -> Display | None:
        """`head = mean = formula`, which defines `head`."""
        let = latex(Relation(head, "=", mean), self.scope)
        found = self.claim([head, mean, formula], lets=[let])
        if found:
            self.definitions.append(Relation(head, "=", found.sides[-1]))
            self._referee.learn(let)
            found.keys = (("is", "definition"), *found.keys[1:])
        return found

    def chain(
        self, first: sp.Expr, steps: Sequence[sp.Expr | None], last: sp.Expr, kind: str = "identity"
    ) -> Display | None:
        """From `first` to `last`, by those of the `steps` that are proved."""
        kept = [first]
        for step in (own for own in steps if own is not None and self.fits(own)):
            text = " ".join(self._printed([first, self.folded(step)]).latex)
            if self._referee.proofs(kind, text, self._variables([first, step]), sure=False):
                kept.append(step)
        found = self.claim([*kept, last], kind) if kept[1:] else None
        return found or self.claim([first, last], kind)

    def quantity(
        self, kind: str, head: sp.Expr, steps: Sequence[sp.Expr | None], formula: sp.Expr
    ) -> Display:
        """One of the model's `QUANTITIES`, which `head` stands for from here on."""
        found = self.chain(head, steps, formula, kind)
        let = f"{latex(head, self.scope)} = {kind}"
        if found is None:
            found = self.unproved([head, formula])
            self.let(let)
        self.definitions.append(Relation(head, "=", found.sides[-1]))
        self._referee.learn(let)
        return found

    def claim(
        self,
        sides: Sequence[sp.Expr],
        kind: str = "identity",
        operator: str = "=",
        keys: Keys = (),
        lets: Sequence[str] = (),
    ) -> Display | None:
        """The display, if it is proved. All its signs but the last are =."""
        if not all(map(self._has_room, sides)):
            return None
        ready = self._ready(sides, operator)
        math, keys = self._printed(ready, operator), (*keys, *self._variables(ready))
        proofs = self._referee.proofs(kind, " ".join(math.latex), keys, lets)
        name = kind.replace("_", "-") if kind in (*QUANTITIES, "condition") else ""
        return (
            Display(ready, math, "proved", (("is", kind), *keys), name, proofs) if proofs else None
        )

    def unproved(self, sides: Sequence[sp.Expr], operator: str = "=") -> Display:
        ready = self._ready(sides, operator)
        return Display(ready, self._printed(ready, operator), "unproved")

    def in_words(
        self, kind: str, formula: sp.Expr, keys: Keys = ()
    ) -> tuple[Proved, Comments] | None:
        """A claim that a sentence makes, if it is proved, and the comments that state it."""
        text = formula.name if kind == "unique" else latex(self.folded(formula), self.scope)
        keys = (*keys, *self._variables([formula]))
        proofs = self._referee.proofs(kind, text, keys)
        return (proofs, Comments(((kind, text), *keys))) if proofs else None

    def assuming(self, assumptions: Sequence[Relation | str]) -> tuple[str, list[str]]:
        """The key `assume` of a claim."""
        texts = (
            a if isinstance(a, str) else latex(self.folded(a), self.scope) for a in assumptions
        )
        return "assume", list(dict.fromkeys(texts))

    def fits(self, formula: Any) -> bool:
        return (
            self._has_room(formula) if formula.has(Random, Expectation) else super().fits(formula)
        )

    def is_short(self, formula: sp.Expr) -> bool:
        """Whether it would be set within a line."""
        return is_inline(Math.of(self.folded(formula), self.scope))

    def _has_room(self, side: sp.Expr) -> bool:
        """No part of a random formula gets a name to make room."""
        if not side.has(Random, Expectation):
            return True
        return all(width(piece) < LINE - 2 for piece in Math.of(side, self.scope).latex)

    def _ready(self, sides: Sequence[sp.Expr], operator: str) -> list[sp.Expr]:
        """Folded and fitted, and without a step that reads as the next one does."""
        folded = [self.folded(sp.S.One * side) for side in sides]
        texts = [latex(side, self.scope) for side in folded]
        is_new = (not place or text not in texts[place + 1 :] for place, text in enumerate(texts))
        kept = [side for side, new in zip(folded, is_new, strict=True) if new]
        return [s if s.has(Random, Expectation) else self._fitter.fitted(s) for s in kept]

    def _printed(self, sides: Sequence[sp.Expr], operator: str = "=") -> Math:
        math, nothing = Math.of(sides[0], self.scope), sp.S.Zero
        for place, side in enumerate(sides[1:], 2):
            link = Math.of(
                Relation(nothing, operator if place == len(sides) else "=", side), self.scope
            )
            math = Math(math.text + link.text[1:], math.latex + link.latex[1:])
        return math

    def _variables(self, sides: Sequence[sp.Expr]) -> Keys:
        """Declares the names in `sides` that are neither the model's nor defined."""
        whole, defined = sp.Tuple(*sides), {own.left for own in self.definitions}
        free = (s for s in whole.free_symbols - defined if s.name in free_names(whole))
        new = (s for s in free if s.name not in self.scope and not isinstance(s, Best))
        own = [s for s in new if s.name not in self._names]
        names = (sorted(s.name for s in own if bool(s.is_integer) == whole) for whole in (0, 1))
        return tuple(
            (key, found)
            for key, found in zip(("variables", "integers"), names, strict=True)
            if found
        )

    def say(self, *sentences: Sentence) -> None:
        parts = [part for own in sentences if own for part in (*self.line(own), " ")][:-1]
        if parts:
            self.blocks.append(Paragraph(tuple(parts)))

    def _explanations(self) -> Line:
        return ()

    def line(self, parts: Sequence[Any]) -> Line:
        """One sentence, after one that defines its abbreviations."""
        own = list(map(self._part, parts))
        used = (
            p.sides if isinstance(p, Display) else sides_of(p[0])
            for p in own
            if isinstance(p, Display | Ready)
        )
        names = [
            self._definition(each) for each in self._needed([s for each in used for s in each])
        ]
        opening = fill("Write {}. ", listed(names)) if names else ()
        return super().line(
            [self._numbered(p) if isinstance(p, Display) else p for p in (*opening, *own)]
        )

    def _part(self, part: Any) -> Any:
        """An equation that is displayed without more ado is taken for an identity."""
        if isinstance(part, Shown) and isinstance(link := part[0], Relation):
            both = link.left, link.right
            if link.operator == "=":
                return self.claim(both) or self.unproved(both)
        meaning = self.meanings.get(part) if isinstance(part, sp.Expr) else None
        if meaning is not None and (found := self.claim([meaning, part])):
            return found
        if isinstance(part, Shown | Relation | sp.Basic):
            formula = part[0] if isinstance(part, Shown) else part
            return Ready([self._fitter.fitted(self.folded(formula)), isinstance(part, Shown)])
        return part

    def _needed(self, formulas: Sequence[sp.Expr]) -> Iterator[Relation]:
        """The abbreviations in `formulas` that are still to be printed, each after its own."""
        self._unsaid += self._fitter.unexplained()
        names = free_names(sp.Tuple(*formulas))
        for own in [own for own in self.definitions if own in self._unsaid]:
            head = own.left.plain if own.left.args else own.left.name
            if head in names and own in self._unsaid:
                self._unsaid.remove(own)
                yield from self._needed([own.right])
                yield own

    def _math(self, formula: Any, displayed: bool) -> Math:
        math = super()._math(formula, displayed)
        return replace(math, tag=Tag()) if math.displayed else math

    def _numbered(self, display: Display) -> Math | Reference:
        """A display is printed once, and cited from then on."""
        if display.reference:
            return display.reference
        self.formulas += display.sides
        if display.standing == "unproved":
            self.blocks[self._legend] = Paragraph((f"{_NUMBERED} {_MARKED}",))
        tag = Tag(UNPROVED * (display.standing == "unproved"), standing=display.standing)
        if display.standing in ("proved", "definition"):
            self.displays.append(display)
            number, name = str(len(self.displays)), display.name
            self._labels[name] += 1
            name = name if name and self._labels[name] == 1 else f"{name}-{number}".lstrip("-")
            tag = Tag(number, f"{self._stem}:{name}", display.keys, display.standing)
            display.reference = Reference(f"({number})", tag.label)
        return replace(display.math, displayed=True, tag=tag)
