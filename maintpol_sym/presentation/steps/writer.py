"""The sections of a derivation that shows its work."""

from dataclasses import replace
from functools import partial

import sympy as sp

from maintpol_sym.algebra.provisos import Need
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.derivation.analysis import Analysis
from maintpol_sym.derivation.model import Model
from maintpol_sym.derivation.simplification import joined, size
from maintpol_sym.derivation.stages import phase_totals
from maintpol_sym.presentation import glossary
from maintpol_sym.presentation.document import fill, listed
from maintpol_sym.presentation.optimality import too_long
from maintpol_sym.presentation.random_cycle import RandomCycle
from maintpol_sym.presentation.random_notation import polished
from maintpol_sym.presentation.steps.failures import Failures
from maintpol_sym.presentation.steps.means import ONE, Means, ways
from maintpol_sym.presentation.steps.optimum import Optimum
from maintpol_sym.presentation.steps.proofs import PROOF, THEOREM, Theorems
from maintpol_sym.presentation.steps.provisos import provided
from maintpol_sym.presentation.steps.sheet import Display, Sentence, Sheet
from maintpol_sym.presentation.steps.slope import Heads, Slope
from maintpol_sym.presentation.steps.statics import write_statics
from maintpol_sym.presentation.writer import Writer
from maintpol_sym.symbols.functions import Cdf
from maintpol_sym.symbols.names import Named, unfold
from maintpol_sym.symbols.random import Expectation

#: Forms of a quantity on the way to its formula. None stands for one that is not to be had.
Steps = list[sp.Expr | None]
#: The greatest size of a sum that is compared with the abbreviations.
_SHORT = 30
#: A proof has the name of any quantity whose formula is of a greater size.
_NAMED = 4
_SURVIVES = "Leaving planned times aside, the chance that the cycle outlives age t"
_TIMES = {"operate": "at work", "repair": "under repair"}
_TIMES |= {"replace": "of the replacement", "planned": "of a planned replacement"}


def _in_tails(expr: sp.Expr) -> sp.Expr:
    """A form by which two ways to write one chance are recognised."""
    tails = {call: 1 - call.sibling("survival") for call in expr.atoms(Cdf)}
    return sp.expand_mul(expr.xreplace(tails))


class StepWriter(Writer):
    draft: Sheet

    def __init__(self, model: Model) -> None:
        super().__init__(model, Sheet(model.case))
        self.means, self.theorems = Means(self.draft, self._tidy), Theorems(self.draft)

    def policy(self) -> None:
        super().policy()
        self.draft.legend()

    def _statics(self) -> None:
        write_statics(self.case, self.theorems, self.heads.rate)

    def notes(self) -> list[Sentence]:
        """What the proofs of the displays take for granted. A theorem says that itself."""
        needs: dict[Sentence, list[Display]] = {}
        for display in self.draft.displays:
            if not display.name.startswith((THEOREM, PROOF)):
                for clause in provided(display.proofs, but=[Need.UNIMODAL]):
                    needs.setdefault(clause, []).append(display)
        found = [fill("The proof of {} assumes that {}.", listed(v), k) for k, v in needs.items()]
        return super().notes() + found

    def _tidy(self, formula: sp.Expr) -> sp.Expr:
        """With the abbreviations of the cycle, which the checker writes out."""
        names = sp.Tuple(self.cycle.cost, self.cycle.length).atoms(Named)
        known = {_in_tails(name.definition): name for name in names} | {ONE: ONE}

        def short(total: sp.Add) -> sp.Expr:
            return known.get(_in_tails(total), total) if size(total) < _SHORT else total

        formula = joined(formula.replace(lambda part: part.is_Add, short))
        return polished(self.case, formula)

    def _cost_rate(self) -> sp.Expr:
        case, sheet, cycle = self.case, self.draft, self.cycle
        rate = sheet.head(sheet.name("C", "Phi", "Psi"), *self.decisions)
        self.heads = Heads(rate)
        for name in sp.Tuple(cycle.cost, cycle.length).atoms(Named):
            if not name.label.args:
                self.theorems.abbreviations[unfold(name)] = name
        is_endless = cycle.length in (0, sp.oo) or sp.oo in sp.Add.make_args(cycle.cost)
        if case.policy.objective is not None or is_endless or cycle.rate.has(sp.Limit):
            return self._without_a_cycle(rate)
        names = (sheet.name(*own) for own in (("K", "V", "X"), ("D", "Y", "Z")))
        cost, length = (sheet.head(name, *self.decisions) for name in names)
        sheet.heading(2, "One cycle")
        stated = self._stages if case.policy.stages else self._rules
        steps = (stated if case.policy.stages or case.policy.on_failure else self._drawn)()
        kind = "expected discounted" if case.discount != 0 else "expected"
        parts = (cost, joined(cycle.cost)), (length, joined(cycle.length))
        for (head, formula), word, own in zip(parts, ("cost", "length"), steps, strict=True):
            found = sheet.quantity(f"cycle_{word}", head, own(), formula)
            sheet.say(fill("The {} {} of a cycle is {}.", kind, word, found))
        sheet.heading(2, case.objective.capitalize())
        whole, is_ratio = self._quotient(), case.criterion != "per-cycle"
        short = cost / (case.rate_per_objective * length) if is_ratio else None
        if is_ratio:
            self.heads = Heads(rate, parts, sp.S.One / case.rate_per_objective)
        last = whole if short is None or sheet.fits(whole) else short
        by = "By the renewal-reward theorem, the" if is_ratio and case.discount == 0 else "The"
        step = short
        if not is_ratio and case.policy.cycle_cost is not None:
            spent, lasted = RandomCycle(case).formulas
            step = Expectation(spent / lasted)
        found = sheet.quantity("cost", rate, [step], last)
        sheet.say(fill("{} {} is {}.", by, case.objective, found), *self._provisos())
        sheet.say(self._concrete(list(parts) if is_ratio else [(rate, cycle.rate)], rate))
        return rate

    def _abbreviations(self) -> None:
        parts = (replace(p, meaning=_SURVIVES) if p.name == "A" else p for p in self.cycle.parts)
        cycle, sheet = replace(self.cycle, parts=tuple(parts)), self.draft
        sheet.say(*glossary.abbreviations(self.case, cycle, sheet, self.members))
        sheet.say(*self._repeated(cycle.cost, cycle.length))

    def _without_a_cycle(self, rate: sp.Expr) -> sp.Expr:
        """A stated objective, or a cost rate that is a limit."""
        case, sheet, cycle = self.case, self.draft, self.cycle
        sheet.heading(2, case.objective.capitalize())
        sheet.say(*glossary.abbreviations(case, cycle, sheet, self.members))
        sheet.say(*self._repeated(cycle.top, cycle.bottom))
        steps: Steps = []
        opening = fill("With these values, the {} is a limit:", case.objective)
        if case.policy.objective is not None:
            goal, opening = RandomCycle(case).goal, ("The objective is",)
            means = sorted(goal.atoms(Expectation), key=sp.default_sort_key)
            self.means.endings(ways([own.args[0] for own in means]))
            steps = [self.means.taken(goal)]
        found = sheet.quantity("cost", rate, steps, self._quotient())
        sheet.say(fill("{} {}.", opening, found), *self._provisos())
        sheet.say(self._concrete([(rate, cycle.rate)]))
        if cycle.bottom.has(*self.decisions) and cycle.top.has(*self.decisions):
            names = (sheet.name(*own) for own in (("K", "V", "X"), ("D", "Y", "Z")))
            heads = (sheet.head(name, *self.decisions) for name in names)
            parts = tuple(zip(heads, (joined(cycle.top), joined(cycle.bottom)), strict=True))
            both = listed([sheet.define(*part) for part in parts])
            sheet.say(fill("Its numerator and its denominator are {}.", both))
            self.heads = Heads(rate, parts)
        return rate

    def _drawn(self) -> tuple:
        self._abbreviations()
        formulas = RandomCycle(self.case).formulas
        self.means.endings(ways(formulas))
        return tuple(
            partial(self._by_linearity, *own)
            for own in zip(("cost", "length"), formulas, strict=True)
        )

    def _by_linearity(self, word: str, formula: sp.Expr) -> Steps:
        found = self.means.combination(formula)
        if found != Expectation(formula):
            return [found]
        tail, area = self.means.by_survival(formula)
        self.draft.say(fill("For the {} of a cycle, we need {}.", word, tail) if tail else ())
        return [found, area]

    def _rules(self) -> tuple:
        failures = Failures(self.case, self.draft, self.means)
        failures.variables()
        for part in self.cycle.parts if failures.is_stated else ():
            if part.name == "A" and not part.formula.is_Number:
                self.draft.meanings[part.formula] = failures.outlives()
        self._abbreviations()
        self.draft.meanings.clear()
        failures.endings()
        return failures.cost, failures.length

    def _stages(self) -> tuple:
        """A cycle costs its prices times the counts and the times of its phases."""
        self._abbreviations()
        sheet, said, cost, length = self.draft, list[Sentence](), sp.S.Zero, sp.S.Zero
        assert self.case.rules.stages
        totals = phase_totals(self.case, self.case.rules.stages)
        kind = "expected discounted" if self.case.discount != 0 else "expected"

        def named(formula: sp.Expr, words: Sentence, *names: str) -> sp.Expr:
            if not formula.has(sp.Sum, sp.Integral, sp.Product, sp.Function):
                return formula
            head = sheet.of_decisions(sheet.numbered(*names), formula)
            body = joined(glossary.in_members(formula, self.members))
            said.append(fill("The {} is {}.", words, sheet.define(head, body)))
            return head

        for role, (phase, count, time) in totals.items():
            time = named(time, fill("{} time {} in a cycle", kind, _TIMES[role]), "W", "V")
            if role in ("replace", "planned") and self.case.discount == 0:
                end = "early" if role == "planned" else "at its last failure"
                count = named(count, fill("chance that a cycle ends {}", end), "P", "pi")
            cost, length = cost + phase.cost * count + phase.cost_rate * time, length + time
        sheet.say(*said)
        return (lambda: [cost]), (lambda: [length])

    def _optimum(self, name: str, rate: sp.Expr) -> Analysis | None:
        analysis = self._analysis(name)
        for head, formula in ((rate, self.model.cycle.rate), *self.heads.parts):
            if size(formula) > _NAMED:
                self.theorems.name(formula, head)
        try:
            if excuse := too_long(analysis):
                self.draft.say(excuse)
                return None
            slope = Slope(analysis, self.draft, self.heads)
            slope.write()
            Optimum(slope, self.theorems).write()
        except NotComputable as error:
            self.draft.say(fill("No condition was derived. {}", str(error)))
        return None
