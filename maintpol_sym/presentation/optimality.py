"""The part of a derivation that finds the best value of one decision."""

from dataclasses import dataclass

import sympy as sp

from maintpol_sym.derivation.analysis import Analysis
from maintpol_sym.derivation.closed_forms import Gap, decided, is_certain, radicands, solutions
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.existence import sign_in, slope_sign
from maintpol_sym.derivation.simplification import compact, simplified, size
from maintpol_sym.derivation.slopes import essential
from maintpol_sym.grammar import Relation
from maintpol_sym.presentation.abbreviations import starred
from maintpol_sym.presentation.document import Code, fill, listed
from maintpol_sym.presentation.draft import Draft, shown
from maintpol_sym.presentation.existence import Existence
from maintpol_sym.presentation.in_laws import is_closed, these_laws
from maintpol_sym.presentation.rule_text import Sentence, inequality
from maintpol_sym.symbols.names import Named

#: Sizes beyond which a part gets a name, and a condition is not worked out for concrete laws.
_LONG, _VERY_LONG = 24, 70
#: The size up to which the sign of a slope is sought.
_SIGNED = 45
#: The size from which the condition of a random cycle would fill pages.
_UNREADABLE = 600


def is_workable(analysis: Analysis) -> bool:
    """Whether the condition is short enough to be worth writing out in the laws."""
    return size(analysis.arrangement.left) + size(analysis.arrangement.right) <= _VERY_LONG


def too_long(analysis: Analysis) -> Sentence:
    """What is said in place of a condition that would fill pages."""
    if analysis.case.policy.random and size(analysis.slope.u + analysis.slope.w) > _UNREADABLE:
        template = "The condition is too long to be of use here. In Python, {} has it."
        return fill(template, Code(f'model.conditions["{analysis.name}"]'))
    return ()


@dataclass
class Optimality:
    """Writes on one decision into `draft`. `rate` is the head C(T, L) of the cost rate."""

    analysis: Analysis
    draft: Draft
    rate: sp.Expr

    def __post_init__(self) -> None:
        self.case, self.decision = self.analysis.case, self.analysis.decision
        self.best, self.existence = starred(self.decision), Existence(self.analysis)

    def write(self) -> None:
        analysis, say = self.analysis, self.draft.say
        slope = analysis.slope.expr
        direction = decided(slope) if analysis.is_smooth and size(slope) < _SIGNED else None
        if direction is not None:
            say(fill("The {}", self.existence.monotone(self.case.sense * direction)))
            return
        if excuse := too_long(analysis):
            say(excuse)
            return
        workable = is_workable(analysis)
        # For abstract laws, the slope is constant just where the marginal cost is.
        steady = not sp.Tuple(analysis.slope.u, analysis.slope.w).has(self.decision)
        settled = self._settled() if workable and (self.case.laws or steady) else ()
        if self.case.laws or not settled:
            self.existence.marginal = analysis.marginal_cost
            say(self._condition(), self._optimal_cost())
            say(self._in_the_laws() if workable else ())
        if settled:
            say(settled)
            return
        say(*self.existence.sentences())
        say(self._closed_forms() if workable else ())

    def _star(self, expr: sp.Expr) -> sp.Expr:
        return self.draft.folded(expr).subs(self.decision, self.best)

    @property
    def _operator(self) -> str:
        if not self.decision.is_integer:
            return "="
        return "<=" if sign_in(self.analysis.loss_scale, self.case) == -1 else ">="

    def _condition(self) -> Sentence:
        sides, before = self.analysis.arrangement, fill("")
        left, right = sides.left, sides.right
        if self.analysis.is_marginal:
            left, weight = self.analysis.marginal_parts
            if size(left) + size(weight) > _LONG:
                before, left, weight = self._named_changes(left, weight)
                self.existence.marginal = left / weight
            right = weight * self.rate
        condition, known = shown(left, right, self._operator), sign_in(sides.scale, self.case)
        if self.decision.is_integer:
            following = self.rate.subs(self.decision, self.decision + 1)
            dearer = Relation(following, ">=" if self.case.sense > 0 else "<=", self.rate)
            where = (
                fill("Where {}, the", inequality(essential(self.analysis.loss_scale)))
                if not known
                else "The"
            )
            return fill("{}{} inequality {} holds exactly if {}.", before, where, dearer, condition)
        return fill(
            "{}The derivative of {} by {} vanishes where {}. That derivative is the left side "
            "less the right, times {}a factor that is never negative.",
            before,
            self.rate,
            self.decision,
            condition,
            () if known == 1 else fill("{} and ", sides.scale),
        )

    def _named_changes(self, u: sp.Expr, w: sp.Expr) -> tuple[Sentence, sp.Expr, sp.Expr]:
        draft = self.draft
        names = (draft.name("U", "V", "X", "A"), draft.name("W", "Y", "Z", "B"))
        top, bottom = (draft.head(name, *draft.decisions) for name in names)
        template = (
            "Apart from a common factor that is never negative, the numerator and the denominator "
            "of the {} change with {} by {} and {}. "
        )
        words = fill(
            template,
            self.case.objective,
            self.decision,
            draft.define(top, u),
            draft.define(bottom, w),
        )
        return words, top, bottom

    def _optimal_cost(self) -> Sentence:
        if self.existence.marginal is None:
            return ()
        rate, marginal = self._star(self.rate), self._star(self.existence.marginal)
        if not self.decision.is_integer:
            moving = (name for name in marginal.atoms(Named) if name.has(self.best))
            names = sorted(moving, key=lambda name: name.label.name)
            there = fill(", with {} taken there", listed(names)) if names else ()
            template = "At a solution {}, the {} is {}{}."
            return fill(template, self.best, self.case.objective, shown(rate, marginal), there)
        if decided(self.analysis.slope.w) != 1:
            return ()
        bound = shown(rate, marginal, "<=" if self.case.sense > 0 else ">=")
        return fill(
            "At a finite optimum {}, the {} obeys {}.", self.best, self.case.objective, bound
        )

    def _in_the_laws(self) -> Sentence:
        analysis, case = self.analysis, self.case
        if not case.laws:
            return ()
        if analysis.is_marginal:
            u, w = (analysis.inside(concrete(part, case.laws)) for part in analysis.marginal_parts)
            whole, before = sp.Tuple(u, w * self.rate), analysis.marginal_parts[0]
        else:
            sides = analysis.within_support
            whole, before = sp.Tuple(sides.left, sides.right), analysis.arrangement.left
        if whole[0] == before or not is_closed(whole) or self.decision not in whole.free_symbols:
            return ()
        region = [inequality(bound) for bound in self.analysis.support]
        return fill(
            "With {}{}, the condition is {}.",
            these_laws(self.case),
            fill(" and for {}", listed(region)) if region else (),
            shown(whole[0], whole[1], self._operator),
        )

    def _settled(self) -> Sentence:
        """What is said where the slope has one sign over the whole range."""
        if not self.analysis.is_smooth:
            return ()
        slope, span = slope_sign(self.analysis), self.existence.span
        if size(slope) < _SIGNED and (direction := decided(slope)) is not None:
            return fill(
                "With these values, the {}", self.existence.monotone(self.case.sense * direction)
            )
        if self.decision in slope.free_symbols or not is_closed(slope):
            return ()
        return fill(
            "With these values, the slope has one sign for every {}. If {}, then {}; otherwise {}.",
            self.decision,
            inequality(compact(essential(self.case.sense * slope))),
            Relation(self.best, "=", span.low),
            Relation(self.best, "=", span.high),
        )

    def _closed_forms(self) -> Sentence:
        roots, marginal = self.analysis.roots, self.analysis.marginal_cost
        if not roots:
            rises = self.analysis.rising and self.existence.hazard is not False
            return self._crossing() if self.decision.is_integer and rises else ()
        equations = listed([shown(self.best, root) for root in roots], " or ")
        certain = all(is_certain(root, self.analysis.gap) for root in roots)
        bases = dict.fromkeys(
            compact(essential(base)) for root in roots for base in radicands(root)
        )
        needs = [*map(inequality, bases), *(() if certain else ["that is real and within range"])]
        proviso = fill(", where {}", listed(needs)) if needs else ()
        found = fill("In closed form, the condition is solved by {}{}.", equations, proviso)
        if marginal is None or len(roots) > 1:
            return found
        marginal = self.analysis.inside(concrete(marginal, self.case.laws))
        cost = simplified(marginal.subs(self.decision, roots[0]).replace(_is_nested, _unnested))
        if size(cost) > _LONG or not is_closed(cost):
            return found
        return fill("{} There {}.", found, shown(self._star(self.rate), cost))

    def _crossing(self) -> Sentence:
        """Where the two sides of a whole number's condition would meet, were it not whole."""
        gap, real = self.analysis.gap, sp.Dummy(positive=True)
        left, right = (side.xreplace({self.decision: real}) for side in (gap.left, gap.right))
        roots = solutions(Gap(real, left, right))
        if len(roots) != 1:
            return ()
        template = (
            "As functions of a real number, the two sides meet at {}, where that is positive."
        )
        return fill(template, shown(self.decision, roots[0]))


def _is_nested(node: sp.Basic) -> bool:
    return node.is_Pow and node.base.is_Pow and not node.base.exp.is_integer


def _unnested(power: sp.Pow) -> sp.Expr:
    """A root that is real has a positive base."""
    return power.base.base ** sp.expand(power.base.exp * power.exp)
