"""The cycle of a policy that is a sum over its stages.

Working period n has the length X_n, and is cut short at the limit l_n, the least of the planned
ages that are left. It is begun if no earlier period was cut. Then a stage is the random formula

    begun_n (work for min(X_n, l_n), then if(X_n > l_n, planned replacement, repair)),

with the replacement in place of the last repair. The operator takes its mean, and the means add up.
A length of which only the mean is stated enters linearly, so that the mean stands for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import sympy as sp

from maintpol_sym.algebra.factors import factored
from maintpol_sym.derivation.cycle import Cycle, Part
from maintpol_sym.derivation.expectation import expected
from maintpol_sym.derivation.expectation.regions import ONE, ZERO
from maintpol_sym.derivation.means import mean_of
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.stated import law_term
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.rules import Period, Stages
from maintpol_sym.symbols.names import lasting_dummy, n
from maintpol_sym.symbols.random import Draw, Expectation, Kind, Source, is_random
from maintpol_sym.symbols.special import Switch, smaller

_EARLIER = lasting_dummy("i", integer=True, positive=True)
_RATES = sp.Dummy("rate", positive=True), sp.Dummy("threshold", positive=True)


@dataclass(frozen=True)
class _Run:
    """A phase in the stages 1 to `last`, or if not `is_summed`, in that stage alone."""

    #: "operate", "repair", "replace" or "planned".
    role: str
    phase: Period
    last: sp.Expr
    is_summed: bool
    #: The discount factor at its start, or 0 if it does not take place, and that times its length.
    weight: sp.Expr
    span: sp.Expr


@dataclass(frozen=True)
class StagedCycle:
    """The random cycle of a case's stages."""

    stages: Stages
    discount: sp.Expr

    def _worth(self, time: sp.Expr) -> sp.Expr:
        return sp.exp(-self.discount * time) if self.discount != 0 else ONE

    def _span(self, time: sp.Expr) -> sp.Expr:
        return (1 - self._worth(time)) / self.discount if self.discount != 0 else time

    def _worked(self, count: sp.Expr) -> sp.Expr:
        return sp.Sum(_length(self.stages.operate).subs(n, _EARLIER), (_EARLIER, 1, count))

    def runs(self) -> Iterator[_Run]:
        stages = self.stages
        each, total, final = (sp.oo if age is None else age for age in stages.ages)
        own, count = _length(stages.operate), stages.count
        passed = self._worth(own + _length(stages.repair)) * _within(own, each)
        begun = sp.Product(passed.subs(n, _EARLIER), (_EARLIER, 1, n - 1)) if passed != 1 else ONE
        limit, worked = each, ZERO
        if total != sp.oo:
            worked = self._worked(n - 1)
            begun, limit = begun * _within(worked, total), smaller(each, total - worked)
        spans = [(count - 1, True, limit), (count, False, smaller(limit, final))]
        spans = spans[: 1 if count == sp.oo else 2]
        for last, is_summed, cut in spans if final != sp.oo else [(count, True, limit)]:
            work = begun * self._span(smaller(own, cut))
            if total != sp.oo and cut == total - worked and self.discount == 0:
                work = smaller(self._worked(n), total) - smaller(worked, total)
            yield _Run("operate", stages.operate, last, is_summed, begun, work)
            if cut != sp.oo:
                planned = stages.planned or stages.replace
                weight = begun * Switch(own - cut, self._worth(cut), ZERO)
                span = weight * self._span(_length(planned))
                yield _Run("planned", planned, last, is_summed, weight, span)
        for role, (last, is_summed, cut) in zip(("repair", "replace"), spans, strict=False):
            phase = getattr(stages, role)
            weight = begun * _within(own, cut) * self._worth(own)
            yield _Run(role, phase, last, is_summed, weight, weight * self._span(_length(phase)))

    def formulas(self) -> tuple[sp.Expr, sp.Expr]:
        """Its cost and its length."""

        def total(run: _Run, term: sp.Expr) -> sp.Expr:
            return sp.Sum(term, (n, 1, run.last)) if run.is_summed else term.subs(n, run.last)

        runs = list(self.runs())
        costs = (total(r, r.phase.cost * r.weight + r.phase.cost_rate * r.span) for r in runs)
        return sp.Add(*costs), sp.Add(*(total(run, run.span) for run in runs))


def _facts(stages: Stages) -> list[sp.Expr]:
    return [age for age in stages.ages if age is not None and not is_random(age)]


def _mean(case: Case, stages: Stages, run: _Run, amount: sp.Expr, price: sp.Expr = ONE) -> sp.Expr:
    fixed, drawn = (ONE, price) if is_random(price) else (price, ONE)
    each = mean_of(case, amount * drawn, _facts(stages)) if price != 0 else ZERO
    return _total(each, run.last, fixed) if run.is_summed else (fixed * each).subs(n, run.last)


def phase_totals(case: Case, stages: Stages) -> dict[str, tuple[Period, sp.Expr, sp.Expr]]:
    """For each role: its phase, how often that takes place in a cycle, and for how long in all."""
    found: dict[str, tuple[Period, sp.Expr, sp.Expr]] = {}
    for run in StagedCycle(stages, case.discount).runs():
        _, count, time = found.get(run.role, (None, ZERO, ZERO))
        more = [_mean(case, stages, run, amount) for amount in (run.weight, run.span)]
        found[run.role] = run.phase, count + more[0], time + more[1]
    return found


def staged_cycle(case: Case, stages: Stages) -> Cycle:
    random, facts = StagedCycle(stages, case.discount), _facts(stages)
    runs, mean = list(random.runs()), partial(_mean, case, stages)
    costs = (mean(r, r.weight, r.phase.cost) + mean(r, r.span, r.phase.cost_rate) for r in runs)
    cost, length = sp.Add(*costs), sp.Add(*(mean(run, run.span) for run in runs))
    if case.criterion == "per-cycle":
        spent, lasted = random.formulas()
        return Cycle(cost, length, mean_of(case, spent / lasted, facts))
    return Cycle(cost, length, cost, length, tuple(_parts(stages.operate)))


def _within(time: sp.Expr, limit: sp.Expr) -> sp.Expr:
    return ONE if limit == sp.oo else Switch(time - limit, ZERO, ONE)


def _length(phase: Period) -> sp.Expr:
    """By Wald's identity, shocks last their mean gap over the chance that one is fatal."""
    return 1 / (phase.shock_rates[0] * _fatal(phase)) if phase.shock_rates else phase.duration


def _fatal(phase: Period) -> sp.Expr:
    return _gap_below_threshold().xreplace(dict(zip(_RATES, phase.shock_rates, strict=True)))


@cache
def _gap_below_threshold() -> sp.Expr:
    laws = {rate.name: law_term(Law("exponential", (("rate", rate),))) for rate in _RATES}
    gap, threshold = (Draw(Source.of(name, Kind.DRAWS, law)) for name, law in laws.items())
    return factored(expected(Expectation(Switch(threshold - gap, ONE, ZERO))))


def _parts(phase: Period) -> Iterator[Part]:
    if phase.shock_rates and not is_random(sp.Tuple(*phase.shock_rates)):
        yield Part("The chance that a shock in working period n is fatal", "p", n, _fatal(phase))
        yield Part("The mean length of working period n", "zeta", n, _length(phase))


def _total(term: sp.Expr, count: sp.Expr, weight: sp.Expr) -> sp.Expr:
    # sympy would spread a number over a sum, and the cost's sums would not cancel the length's.
    number, weight = weight.as_coeff_Mul()
    constant, rest = (weight * term).as_independent(n, as_Add=False)
    if count == 0 or term == 0:
        return ZERO
    if n not in rest.free_symbols:
        return number * weight * term * count
    return number * constant * sp.Sum(rest, (n, 1, count))
