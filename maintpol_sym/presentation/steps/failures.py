"""Rules in the words of probability: the failure times, their marks, and how a cycle ends."""

from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.symbol import Str

from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.ageing import AgeingUnit
from maintpol_sym.derivation.translation import chosen
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.rules import Action
from maintpol_sym.presentation.document import fill, listed
from maintpol_sym.presentation.steps.means import ONE, ZERO, Means, least
from maintpol_sym.presentation.steps.sheet import Sentence, Sheet
from maintpol_sym.printers.conventions import fresh
from maintpol_sym.printers.text import text
from maintpol_sym.symbols.functions import LIFE, REPAIR, r
from maintpol_sym.symbols.names import symbol, t, y
from maintpol_sym.symbols.random import Alias, Count, Draw, Expectation, First, Kind, Source
from maintpol_sym.symbols.special import Switch


def _all_of(above: list[tuple[sp.Expr, sp.Expr]], within: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """The event that a > b for each pair `above`, and a <= b for each pair `within`."""
    event = ONE
    for a, b in reversed(within):
        event = event if b == sp.oo else Switch(a - b, ZERO, event)
    for a, b in reversed(above):
        event = event if a == sp.oo else Switch(a - b, event, ZERO)
    return event


@dataclass
class Failures:
    """The random variables here are only printed. The checker reads them, and takes the means."""

    case: Case
    sheet: Sheet
    means: Means

    def __post_init__(self) -> None:
        self.unit = AgeingUnit(self.case, self.case.rules)
        cycle = self.cycle = self.unit.random
        self.actions, self.due, self.wait = cycle.actions, cycle.timed.at, cycle.waiting.at
        self.count = sp.oo if cycle.renewing == 1 else cycle.counted.at
        self.index = fresh(symbol("j", integer=True), self.sheet.scope.values)
        self._sources: dict[object, Source] = {}
        #: The number of the first failure that renews the unit, and of the first that is overdue.
        self.renewing, self.overdue = cycle.renewing, sp.oo

    def _source(self, key: object, law: str, *names: str) -> Source:
        if key not in self._sources:
            name = self.sheet.name(*names)
            self.sheet.let(rf"{name}{'j' * name.endswith('_')} \sim {law}")
            self._sources[key] = Source.of(name.rstrip("_"), Kind.DRAWS, ONE)
        return self._sources[key]

    @property
    def _is_single(self) -> bool:
        """Whether no cycle has a second failure."""
        return self.cycle.renewing == 1

    def _time(self, number: sp.Expr) -> sp.Expr:
        if number == sp.oo:
            return number
        start = self.cycle.start
        law = LIFE.name if start == 0 else f"hazard({text(r(t + start), self.sheet.scope)})"
        if self._is_single:
            return Draw(self._source("life", law, "X", "Z", "V"))
        stream = f"{'totals' if self.cycle.is_block else 'failures'}({law})"
        return Draw(self._source("life", stream, "S_", "X_", "Z_"), number)

    def _mark(self, key: object, number: sp.Expr) -> sp.Expr:
        """The repair cost `y`, or the lottery of the action at that place."""
        law, names = (REPAIR.name, "YZV") if key == y else ("uniform(low=0, high=1)", "UVW")
        if self._is_single:
            return Draw(self._source(key, law, *names))
        return Draw(self._source(key, law, *(f"{name}_" for name in names)), number)

    def _choice(self, values: list[sp.Expr], number: sp.Expr) -> sp.Expr:
        """Of `values`, that of the action which is taken at this failure, at the age t."""
        # A chance such as 1 - p is kept whole, on its side of the inequality.
        actions = [
            replace(own, chance=sp.UnevaluatedExpr(own.chance)) if own.chance.is_Add else own
            for own in self.actions
        ]
        pairs = list(zip(actions, values, strict=True))

        def value(action: Action) -> sp.Expr:
            return next(sp.S.One * own for each, own in pairs if each is action)

        found = chosen(actions, value, lambda place: self._mark(place, number))
        return found.xreplace({y: self._mark(y, number)}) if found.has(y) else found

    def _each(self, field: str, number: sp.Expr) -> sp.Expr:
        return self._choice([sp.S(getattr(a, field) + 0) for a in self.actions], number)

    @property
    def has_marks(self) -> bool:
        """Marks whose law depends on the age cannot be stated as independent draws."""
        return not (self.case.aged or self.unit.varies)

    def variables(self) -> None:
        """Introduces the variables, and tells the sheet which of its formulas are their means."""
        j, said, start = self.index, [], self.cycle.start
        since = " since the unit was put in" * (start != 0)
        if self.cycle.mean_life is not None:
            pass
        elif self._is_single:
            said.append(fill("Let {} be the time to failure{}.", self._time(ONE), since))
        else:
            template = "Let {} be the time of failure {}{}, if every failure is followed by {}."
            done = "a replacement" if self.cycle.is_block else "a minimal repair"
            said.append(fill(template, self._time(j), j, since, done))
        if self.has_marks:
            said += self._marks()
        if self.wait != sp.oo and not self._is_single:
            number = Count(self._time(j).source, self.wait) + 1
            self.overdue, definition = self._alias(number, "I", "B", "R")
            said.append(
                fill("The first failure after the time {} is number {}.", self.wait, definition)
            )
        self.sheet.say(*said)

    def _alias(self, formula: sp.Expr, *names: str) -> tuple[sp.Expr, object]:
        name = self.sheet.name(*names)
        return Alias(Str(name), formula), self.sheet.define(symbol(name), formula)

    def _marks(self) -> list[Sentence]:
        j, said, meanings = self.index, [], self.sheet.meanings
        ends, cost = self._each("renews", j), self._each("cost", j)
        which = () if self._is_single else fill(" at failure {}", j)
        if y in self._sources:
            said.append(fill("Let {} be the repair cost that is found{}.", self._mark(y, j), which))
        if draws := [self._mark(key, j) for key in self._sources if isinstance(key, int)]:
            template = "Let {}, uniform between 0 and 1, decide what the rules leave to chance{}."
            said.append(fill(template, listed(draws), which))
        if len(self._sources) > 1 or (self._sources.keys() - {"life"} and not self._is_single):
            said.append(("These draws are independent of each other, and of the failure times.",))
        for formula, own in ((self.unit.ending, ends), (self.unit.each_cost, cost)):
            if own.has(Draw) and not formula.is_Number:
                meanings[formula] = Expectation(own.xreplace({j: ONE}))
        if isinstance(self.renewing, First):
            first = First(ends.xreplace({t: self.cycle.start + self._time(j)}), j)
            self.renewing, definition = self._alias(first, "J", "I", "B")
            said.append(fill("The first failure that renews the unit is number {}.", definition))
        return said

    @property
    def is_stated(self) -> bool:
        """Whether the end of a cycle could be written in the variables."""
        return self.cycle.mean_life is None and not isinstance(self.renewing, First)

    @cached_property
    def _last(self) -> list[sp.Expr]:
        """The times of the failures that would end the cycle."""
        return [self._time(number) for number in (self.renewing, self.count, self.overdue)]

    def outlives(self) -> sp.Expr:
        """The chance that no failure ends the cycle by the time t, if none is overdue."""
        return Expectation(Switch(least(*self._last[:2]) - t, ONE, ZERO))

    @cached_property
    def _ways(self) -> dict[str, tuple[sp.Expr, Sentence]]:
        (renewal, counted, overdue), due, wait = self._last, self.due, self.wait
        if self._is_single and wait != sp.oo:
            overdue = renewal
        early, found = least(due, wait), {}
        if renewal != sp.oo:
            event = _all_of([], [(self.renewing, self.count), (renewal, early)])
            words = "at a failure" if self._is_single else "at a failure that renews the unit"
            found["renewal"] = event, (words,)
        if counted != sp.oo:
            event = _all_of([(self.renewing, self.count)], [(counted, early)])
            found["counted"] = event, fill("at failure {}", self.count)
        if wait != sp.oo:
            event = _all_of([(renewal, wait), (counted, wait)], [(overdue, due)])
            found["waiting"] = event, fill("at the first failure after the time {}", wait)
        if due != sp.oo:
            event = _all_of([(own, due) for own in dict.fromkeys(self._last)], [])
            found["timed"] = event, fill("at the time {}", due)
        return found

    def endings(self) -> None:
        if not self.is_stated:
            self._actions()
            return
        events, words = zip(*self._ways.values(), strict=True) if self._ways else ((), ())
        if events[1:]:
            self.means.endings(events, words)
            return
        self.sheet.say(*(fill("Every cycle ends {}.", own) for own in words))
        self.means.known |= dict.fromkeys(events, ONE)

    def _actions(self) -> None:
        """Where every failure ends the cycle, the ways differ by what is done."""
        if self._is_single and self.has_marks and self.actions[1:]:
            taken = [[int(a is own) for a in self.actions] for own in self.actions]
            words = [(f"with the unit {action.done}",) for action in self.actions]
            self.means.endings([self._choice(own, ONE) for own in taken], words)

    @cached_property
    def _failures(self) -> sp.Expr | None:
        """The mean number of failures that the rules for a failure deal with."""
        if self._is_single:
            return self.means.known.get(self._ways["renewal"][0])
        early = least(self.due, self.wait)
        seen = sp.oo if early == sp.oo else Count(self._time(ONE).source, early)
        is_plain = self.renewing == sp.oo
        number = least(self.renewing, self.count - int(is_plain), seen)
        if not number.has(Draw, Count, Alias):
            return number
        if (found := self.means.named(number, self.sheet.name("nu", "B"))) is None:
            return None
        kind = "minimal repairs" if is_plain and not self.cycle.is_block else "failures"
        where = fill(" up to the time {}", self.wait) if self.wait != sp.oo else ()
        self.sheet.say(fill("The mean number of {} in a cycle{} is {}.", kind, where, found))
        return self.means.known[number]

    def _total(self, field: str, each: sp.Expr) -> sp.Expr | None:
        """By Wald's identity, the failures add their mean number times the mean of `each`."""
        if not self.is_stated or each.has(t) or self.case.discount != 0:
            return None
        total = ZERO if each == 0 else None if self._failures is None else each * self._failures
        for name, (event, _) in self._ways.items():
            if name != "renewal" and (price := getattr(self.cycle, name).amount(field)) != 0:
                if name == "counted" and self.renewing != sp.oo:
                    price -= self.unit.failure.continuing_cost / self.unit.failure.continuing
                chance, price = (
                    self.means.known.get(event),
                    price.subs(t, self.cycle.start + self.due),
                )
                total = None if total is None or chance is None else total + price * chance
        return None if total is None else self.sheet.folded(self.means.tidy(total))

    def cost(self) -> list[sp.Expr | None]:
        """Forms of the mean cost on the way to its formula."""
        return [self._total("cost", self.unit.each_cost)]

    def length(self) -> list[sp.Expr | None]:
        service, discount = (
            least(*dict.fromkeys(self._last), self.due) if self.is_stated else sp.oo,
            self.case.discount,
        )
        if not service.has(Draw):
            return []
        idle = ZERO if discount != 0 else self._total("downtime", self.unit.failure.downtime)
        worth = sp.exp(-discount * t)
        area = sp.Integral(worth * self.outlives(), (t, 0, self.due))
        mean = Expectation(sp.Integral(worth, (t, 0, service)) if discount != 0 else service)
        return [] if idle is None else [mean + idle, area + idle if self.wait == sp.oo else None]
