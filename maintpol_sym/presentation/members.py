"""The part of a derivation that gives the condition for the members of a sequence."""

import sympy as sp

from maintpol_sym.base.errors import NotComputable
from maintpol_sym.derivation.cycle import Cycle
from maintpol_sym.derivation.members import member_condition
from maintpol_sym.grammar import Relation
from maintpol_sym.policies.members import DecisionSequence
from maintpol_sym.presentation.document import fill, listed
from maintpol_sym.presentation.draft import Draft


def write_member_condition(
    cycle: Cycle, sequence: DecisionSequence, objective: str, draft: Draft, rate: sp.Expr
) -> None:
    """`rate` is the head of the `objective`, such as C(N)."""
    draft.heading(2, "The best sequence {}", sequence.name)
    try:
        found = member_condition(cycle, sequence)
    except NotComputable as error:
        draft.say(fill("No condition was derived. {}", str(error)))
        return
    condition = found.relation(rate)
    bounds = [Relation(found.index, ">=", found.first)]
    bounds += [Relation(found.index, "<=", found.last)] * (found.last != sp.oo)
    is_whole = (found.first, found.last) == (1, sequence.count)
    draft.say(
        fill(
            "For {}, the derivative of the {} by {} vanishes where {}.",
            listed(bounds),
            objective,
            found.member,
            draft.condition(condition.lhs, condition.rhs),
        ),
        () if is_whole else ("The other members have conditions of their own.",),
        ("It need not hold for a member at an end of its range, or where a constraint binds.",),
    )
