"""The means of a stated random cycle, taken by linearity: a chance for each case, and the rest."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import sympy as sp

from maintpol_sym.derivation.simplification import joined, size
from maintpol_sym.presentation.document import fill, listed
from maintpol_sym.presentation.steps.sheet import Display, Sentence, Sheet
from maintpol_sym.printers.conditions import extreme, rows
from maintpol_sym.printers.conventions import fresh
from maintpol_sym.symbols.names import symbol, t
from maintpol_sym.symbols.random import Alias, Draw, Expectation, is_random
from maintpol_sym.symbols.special import Switch

ZERO, ONE = sp.S.Zero, sp.S.One
#: The greatest size of a survival function that is shown on the way to a mean.
_SHORT = 36
_NUMBERS = {2: "two", 3: "three", 4: "four", 5: "five"}
#: A formula as a sum: the coefficient of each random part, and under 1 what is not random.
Terms = dict[sp.Expr, sp.Expr]


def least(*times: sp.Expr) -> sp.Expr:
    finite = [each for each in times if each != sp.oo] or [sp.oo]
    return reduce(lambda a, b: Switch(a - b, b, a), finite)


def _is_choice(expr: sp.Basic) -> bool:
    return isinstance(expr, Switch) and extreme(expr) is None and is_random(expr.args[0])


def _event(choice: sp.Expr, value: sp.Expr) -> sp.Expr:
    """1 where `choice` has this value, and 0 elsewhere."""
    if not _is_choice(choice):
        return ONE if choice == value else ZERO
    return Switch(choice.args[0], *(_event(branch, value) for branch in choice.args[1:]))


def _cases(choice: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each event with its value."""
    first, last = rows(choice)
    return [(_event(choice, value), value) for value in (*(own for _, own in first), last)]


def ways(formulas: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The events of the first choice in `formulas`, or else those of a minimum of two times."""
    terms = [term.as_coeff_Mul()[1] for own in formulas for term in sp.Add.make_args(own)]
    factors = [factor for term in terms for factor in sp.Mul.make_args(term)]
    if choice := next(filter(_is_choice, factors), None):
        return [event for event, _ in _cases(choice)]
    for part in filter(is_random, factors):
        if (found := extreme(part)) and found[0] == "min" and len(found[1]) == 2:
            return [Switch(part.args[0], *pair) for pair in ((ZERO, ONE), (ONE, ZERO))]
    return []


def linear(expr: sp.Expr) -> Terms:
    """What all the cases of a choice share is taken out of it."""
    found: Terms = defaultdict(lambda: ZERO)
    if not is_random(expr):
        return {ONE: expr}
    if expr.is_Add:
        for part, share in (pair for term in expr.args for pair in linear(term).items()):
            found[part] += share
    elif _is_choice(expr):
        cases = [(event, linear(value)) for event, value in _cases(expr)]
        shared = {k: v for k, v in cases[0][1].items() if all(c.get(k) == v for _, c in cases)}
        found |= shared
        for event, terms in cases:
            found |= {event * k: v for k, v in terms.items() if k not in shared and v != 0}
    elif expr.is_Mul and len(drawn := list(filter(is_random, expr.args))) < len(expr.args):
        fixed = sp.Mul(*(factor for factor in expr.args if factor not in drawn))
        found |= {part: fixed * share for part, share in linear(sp.Mul(*drawn)).items()}
    else:
        found[expr] = ONE
    return dict(found)


@dataclass
class Means:
    """`tidy` brings a formula that the checker derived into the derivation's own notation."""

    sheet: Sheet
    tidy: Callable[[sp.Expr], sp.Expr] = joined
    #: How the mean of each random formula is written, once it has been shown.
    known: dict[sp.Expr, sp.Expr] = field(default_factory=lambda: {ONE: ONE})

    def value(self, formula: sp.Expr) -> sp.Expr | None:
        found = self.sheet.value(Expectation(formula))
        return None if found is None or found.has(sp.Limit) else self.tidy(found)

    def named(self, formula: sp.Expr, name: str) -> Display | None:
        """The mean of `formula`, under a name that it has from here on."""
        if (value := self.value(formula)) is None:
            return None
        head = self.sheet.of_decisions(name, value)
        if found := self.sheet.named(head, Expectation(formula), value):
            self.known[formula] = head
        return found

    def endings(self, events: Sequence[sp.Expr], words: Sequence[Sentence] = ()) -> None:
        """The chance of each of the `events`, which the `words` may describe."""
        found = [self.named(event, self.sheet.numbered("P", "pi")) for event in events]
        count = _NUMBERS.get(len(events), str(len(events)))
        said = [fill("A cycle ends in one of {} ways.", count)] if any(found) or words else []
        if words:
            for own, chance in zip(words, found, strict=True):
                template = "The chance that it ends {} is {}." if chance else "It may end {}{}."
                said.append(fill(template, own, chance or ()))
        elif all(found):
            said += [fill("Their chances are {}.", listed(found))] if found else []
        elif any(found):
            said.append(fill("Among their chances are {}.", listed([*filter(None, found)])))
        if events[2:] and all(found):
            total = self.sheet.claim([sp.Add(*(self.known[event] for event in events)), ONE])
            said += [fill("Together, {}.", total)] if total else []
        self.sheet.say(*said)

    def combination(self, formula: sp.Expr) -> sp.Expr | None:
        """The mean of `formula` in those of its parts, which are shown first."""
        terms = linear(formula)
        if list(terms) == [formula] and formula not in self.known:
            return Expectation(formula)
        shown = [*filter(None, (self._mean(part) for part in terms if part not in self.known))]
        plain = [found for tail, found in shown if not tail]
        self.sheet.say(
            fill("We need the mean{} {}.", "s" * bool(plain[1:]), listed(plain)) if plain else (),
            *(fill("Since {}, we have {}.", *pair) for pair in shown if pair[0]),
        )
        if not terms.keys() <= self.known.keys():
            return None
        return sp.Add(*(self.sheet.folded(share) * self.known[k] for k, share in terms.items()))

    def _mean(self, part: sp.Expr) -> tuple[Display | None, Display] | None:
        """The survival function, if the mean is taken from that, and the mean."""
        if (value := self.value(part)) is None:
            return None
        tail, area = self.by_survival(part)
        found = self.sheet.chain(Expectation(part), [area], value)
        if found is None:
            return None
        self.known[part] = Expectation(part)
        return tail if area in found.sides else None, found

    def by_survival(self, part: sp.Expr) -> tuple[Display | None, sp.Expr | None]:
        """The chance that `part` exceeds a value, and its mean as the total of those chances."""
        inner = part.definition if isinstance(part, Alias) else part
        if isinstance(inner, Draw) or not (extreme(inner) or inner.is_integer):
            return None, None
        own = fresh(symbol("j", integer=True), self.sheet.scope.values) if inner.is_integer else t
        name, times = extreme(inner) or ("", [])
        fixed, end = [each for each in times if not is_random(each)], sp.oo
        if name == "min" and len(fixed) == 1:
            part, end = least(*filter(is_random, times)), fixed[0]
        exceeds = Switch(part - own, ONE, ZERO)
        value = self.value(exceeds)
        if value is None or size(value) > _SHORT or (value.has(Switch) and inner.is_integer):
            return None, None
        tail = self.sheet.claim([Expectation(exceeds), value])
        total, last = (sp.Sum, end - 1) if inner.is_integer else (sp.Integral, end)
        return tail, tail and total(Expectation(exceeds), (own, 0, last))

    def taken(self, objective: sp.Expr) -> sp.Expr | None:
        """`objective` with each of its means in those of its parts."""
        found = {own: self.combination(own.args[0]) for own in _outermost(objective)}
        return None if None in found.values() else objective.xreplace(found)


def _outermost(expr: sp.Basic) -> Iterator[Expectation]:
    if isinstance(expr, Expectation):
        yield expr
    elif not isinstance(expr, sp.Sum | sp.Integral | sp.Product):
        for argument in expr.args:
            yield from _outermost(argument)
