"""The steps of a model's derivation, written into a draft."""

from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import within
from maintpol_sym.derivation.analysis import Analysis
from maintpol_sym.derivation.closed_forms import joint_solutions
from maintpol_sym.derivation.cycle import Cycle, Part
from maintpol_sym.derivation.existence import sign_in
from maintpol_sym.derivation.lorenz import lorenz_form
from maintpol_sym.derivation.model import Model
from maintpol_sym.derivation.simplification import joined
from maintpol_sym.derivation.slopes import essential
from maintpol_sym.grammar import Relation
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.presentation import glossary, in_laws, random_notation, rule_text
from maintpol_sym.presentation.abbreviations import sides, starred
from maintpol_sym.presentation.document import Code, fill, listed
from maintpol_sym.presentation.draft import Draft, Shown, shown
from maintpol_sym.presentation.members import write_member_condition
from maintpol_sym.presentation.optimality import Optimality, is_workable
from maintpol_sym.presentation.statics import write_statics
from maintpol_sym.printers.conventions import free_names
from maintpol_sym.symbols.functions import G, PartialMean, Renewals, uses

#: The work, as `limits.within` counts it, for the section on one decision.
MOST_WORK = 20


class Writer:
    """Writes the steps of a derivation into a draft."""

    def __init__(self, model: Model, draft: Draft | None = None) -> None:
        self.model, self.case = model, model.case
        self.decisions = tuple(self.case.decisions.values())
        self.draft = draft or Draft(self.case.scope, self.decisions)
        if self.case.policy.random:
            self.draft.folds.append(partial(random_notation.polished, self.case))

    @cached_property
    def _derived(self) -> tuple[Cycle, dict[Part, sp.Expr]]:
        """A policy can be stated even if it cannot be derived."""
        return glossary.with_members(self.model.cycle, self.draft)

    @property
    def cycle(self) -> Cycle:
        return self._derived[0]

    @property
    def members(self) -> dict[Part, sp.Expr]:
        return self._derived[1]

    def write(self) -> Draft:
        self.policy()
        self._notation()
        rate = self._cost_rate()
        self._constraints()
        analyses = [self._optimum(name, rate) for name in self.case.decisions]
        self._together([analysis for analysis in analyses if analysis])
        for sequence in self.case.sequences.values():
            write_member_condition(self.cycle, sequence, self.case.objective, self.draft, rate)
        self._lorenz(rate)
        self._statics()
        if notes := self.notes():
            self.draft.heading(2, "Notes")
            self.draft.items(notes)
        return self.draft

    def notes(self) -> list[rule_text.Sentence]:
        legend = in_laws.legend(sp.Tuple(*(s for f in self.draft.formulas for s in sides(f))))
        return [(note,) for note in self.model.notes] + legend

    def policy(self) -> None:
        case, draft, policy = self.case, self.draft, self.case.policy
        draft.heading(1, "{}", policy.title or policy.name)
        source = fill(", after {}", policy.source) if policy.source else ()
        named = (self._value(*item) for item in case.values.items() if item[0] in case.symbols)
        values = [value for value in named if value is not None]
        for own in case.sequences.values():
            values += [Relation(own.function(k), "=", value) for k, value in own.given.items()]
        given = fill(", with {}", listed(values)) if values else ()
        draft.say(fill("This is the model {}{}{}.", Code(policy.name), source, given))
        draft.items(rule_text.rules(case))
        draft.say(*rule_text.aims(case))

    def _value(self, name: str, value: Any) -> Any:
        """What a name was given, unless that is just the name itself."""
        declared = name in self.case.policy.variables
        term = vocabulary(self.case.policy).term(name) if declared else self.case.symbols[name]
        if isinstance(value, str):
            return fill("{} of any shape", term)
        if value == term or (value.is_Symbol and value.name == name):
            return None
        if term.is_Symbol and name in free_names(value):
            return fill("{} in place of {}", value, term)
        return Relation(term, "=", value)

    def further_functions(self) -> list[rule_text.Sentence]:
        cycle = self.cycle
        used = sp.Tuple(cycle.cost, cycle.length, cycle.rate, *(p.formula for p in cycle.parts))
        used = sp.Tuple(used, *cycle.constraints)
        found = glossary.further_functions(self.case, self.draft, used)
        if self.case.policy.random:
            found += random_notation.functions(self.case, self.draft, used)
        return found

    def _repeated(self, *formulas: sp.Expr) -> list[rule_text.Sentence]:
        is_drawn = self.case.policy.random
        return random_notation.repeated_parts(self.draft, *formulas) if is_drawn else []

    def brief_cost_rate(self) -> None:
        """The cost rate, and no more definitions than it needs."""
        draft, cycle = self.draft, self.cycle
        rate = draft.head(draft.name("C", "Phi", "Psi"), *self.decisions)
        parts = tuple(p for p in cycle.parts if glossary.is_abbreviated(p, cycle))
        steps = glossary.abbreviations(self.case, replace(cycle, parts=parts), draft, self.members)
        steps += self._repeated(cycle.top, cycle.bottom)
        whole = self._quotient() if self.case.policy.random else joined(cycle.rate)
        draft.say(*steps, fill("The {} is {}.", self.case.objective, draft.define(rate, whole)))

    def _notation(self) -> None:
        case, draft = self.case, self.draft
        if (
            lines := glossary.variables(case)
            + glossary.law_functions(case)
            + self.further_functions()
        ):
            draft.heading(2, "Notation")
            draft.items(lines)
            draft.say(glossary.assumptions(case))
        draft.folds.append(partial(in_laws.with_scales, laws=case.laws))
        for statement in in_laws.statements(case):
            draft.say(statement)

    def _cost_rate(self) -> sp.Expr:
        case, draft, cycle = self.case, self.draft, self.cycle
        draft.heading(2, case.objective.capitalize())
        rate = draft.head(draft.name("C", "Phi", "Psi"), *self.decisions)
        draft.say(*glossary.abbreviations(case, cycle, draft, self.members))
        if case.policy.objective is not None:
            return self._objective(rate)
        draft.say(*self._repeated(cycle.cost, cycle.length))
        if cycle.length in (0, sp.oo) or sp.oo in sp.Add.make_args(cycle.cost):
            kind = "has no length" if cycle.length == 0 else "never ends"
            limit = draft.define(rate, cycle.rate)
            draft.say(fill("A cycle {}, so the {} is a limit: {}.", kind, case.objective, limit))
            draft.say(self._concrete([(rate, cycle.rate)]))
            return rate
        cost = draft.head(draft.name("K", "V", "X"), *self.decisions)
        length = draft.head(draft.name("D", "Y", "Z"), *self.decisions)
        kind = "expected discounted" if case.discount != 0 else "expected"
        parts = [(cost, joined(cycle.cost)), (length, joined(cycle.length))]
        defined = [draft.define(*part) for part in parts]
        is_ratio = case.criterion != "per-cycle" and cycle.bottom != 1
        whole = self._quotient()
        short = cost / (case.rate_per_objective * length)
        shortened = is_ratio and not draft.fits(whole)
        draft.say(
            fill(
                "The {} cost of a cycle is {}, and its {} length is {}.",
                kind,
                defined[0],
                kind,
                defined[1],
            ),
            fill(
                "The {} is {}.", case.objective, draft.define(rate, short if shortened else whole)
            ),
            *self._provisos(),
        )
        draft.say(self._concrete(parts if is_ratio else [(rate, cycle.rate)], rate))
        return rate

    def _quotient(self) -> sp.Expr:
        top, bottom = joined(self.cycle.top), joined(self.cycle.bottom)
        return random_notation.quotient(top, bottom) if self.case.policy.random else top / bottom

    def _objective(self, rate: sp.Expr) -> sp.Expr:
        draft, cycle = self.draft, self.cycle
        draft.say(*self._repeated(cycle.top, cycle.bottom))
        stated = draft.define(rate, self._quotient())
        draft.say(fill("The objective is {}.", stated), *self._provisos())
        draft.say(self._concrete([(rate, cycle.rate)]))
        return rate

    def _constraints(self) -> None:
        if not self.case.constraints:
            return
        pairs = zip(self.cycle.constraints, self.case.constraints, strict=True)
        tests = [Shown([rule_text.inequality(joined(m), strict=own.strict)]) for m, own in pairs]
        self.draft.heading(2, "Constraints")
        self.draft.say(
            fill("With the means taken, the decisions must meet {}.", listed(tests)),
            (
                "What follows leaves the constraints aside. It holds for an optimum at which "
                "no constraint binds. One that binds holds with equality instead.",
            ),
        )

    def _provisos(self) -> list[rule_text.Sentence]:
        found, cycle = [], self.cycle
        if cycle.divisor is not None and cycle.rate.has(1 / cycle.divisor):
            found.append(fill("This needs {}.", Relation(cycle.divisor, ">", sp.S.Zero)))
        if cycle.endless is not None:
            template = (
                "This assumes that every cycle ends. If instead {}, a cycle may go on for ever, "
                "at the cost rate {}."
            )
            found.append(
                fill(template, Relation(cycle.endless[0], ">", sp.S.Zero), cycle.endless[1])
            )
        return found

    def _concrete(
        self, parts: list[tuple[sp.Expr, sp.Expr]], rate: sp.Expr | None = None
    ) -> rule_text.Sentence:
        """The cost rate in the laws; or its numerator and denominator, if it would be too wide."""
        if not self.case.laws:
            return ()
        laws = in_laws.these_laws(self.case)
        found = [(head, in_laws.in_laws(formula, self.case)) for head, formula in parts]
        equations = [shown(head, formula) for head, formula in found if formula is not None]
        if len(parts) > 1 and (whole := in_laws.in_laws(self.cycle.rate, self.case)) is not None:
            equations += [shown(rate, whole)] if self.draft.fits(whole) else []
        if uses(self.cycle.rate, Renewals) and any(formula is None for _, formula in found[:1]):
            return fill("With {}, the renewal function is computed numerically.", laws)
        return fill("With {}, {}.", laws, listed(equations)) if equations else ()

    def _analysis(self, name: str) -> Analysis:
        """Opens the section on one decision."""
        draft, decision = self.draft, self.case.decisions[name]
        others = [other for other in self.decisions if other != decision]
        draft.heading(
            2, "The best {}{}", decision, fill(" for given {}", listed(others)) if others else ()
        )
        own = self.model.analysis(name)
        return Analysis(self.case, self.cycle, name) if self.members else own

    def _optimum(self, name: str, rate: sp.Expr) -> Analysis | None:
        draft, analysis = self.draft, self._analysis(name)
        try:
            Optimality(analysis, draft, rate).write()
        except NotComputable as error:
            draft.say(fill("No condition was derived. {}", str(error)))
            return None
        return analysis

    def _together(self, analyses: list[Analysis]) -> None:
        short = all(map(is_workable, analyses))
        if len(analyses) != 2 or not short or any(a.decision.is_integer for a in analyses):
            return
        points = within(MOST_WORK / 4, lambda: joint_solutions(*(a.gap for a in analyses)))
        if points:
            self.draft.heading(2, "{} together", listed(list(self.decisions)))
            pairs = [
                listed([shown(starred(d), point[d]) for d in self.decisions]) for point in points
            ]
            template = (
                "Both conditions hold at {}, where these are real and within range. The {} "
                "there must be compared with that on the edges of the range."
            )
            self.draft.say(fill(template, listed(pairs, ", or at "), self.case.objective))

    def _statics(self) -> None:
        write_statics(self.case, self.draft)

    def _lorenz(self, rate: sp.Expr) -> None:
        try:
            form = lorenz_form(self.model)
        except InputError:
            return
        draft, limit, known = self.draft, form.limit, sign_in(form.scale, self.case)
        xi, eta = (draft.head(draft.name(name)) for name in ("xi", "eta"))
        share = draft.head(draft.name("phi", "psi"), limit)
        mean = draft.head(draft.name("mu", "nu"))
        draft.heading(2, "Lorenz form")
        definition = draft.define(mean, PartialMean(sp.oo))
        draft.folds.insert(0, lambda expr: expr.xreplace({PartialMean(sp.oo): mean}))
        draft.say(
            fill(
                "The mean repair cost is {}, and the share of it below the limit is {}.",
                definition,
                draft.define(share, PartialMean(limit) / PartialMean(sp.oo)),
            ),
            fill("Plotted against {}, it is the Lorenz curve.", G(limit)),
            fill(
                "With {} and {}, the cost rate is {}.",
                draft.define(xi, form.xi),
                draft.define(eta, form.eta),
                shown(rate, form.offset + form.scale * (share + xi) / (G(limit) + eta)),
            ),
            fill(
                "So{} the best limit gives the {} slope to the line "
                "from the point ({}, {}) to the curve.",
                () if known else fill(" where {},", rule_text.inequality(essential(form.scale))),
                "greatest" if known == -1 else "least",
                -eta,
                -xi,
            ),
        )
