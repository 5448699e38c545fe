"""Proofs of relations between the optima of several models.

A relation that holds for all values of the decisions holds for the best. An optimal cost is at most
the cost of any other decision, so a bound on it needs just one decision that meets the bound.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

import sympy as sp

from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.errors import InputError
from maintpol_sym.base.limits import Allowance
from maintpol_sym.grammar import Relation
from maintpol_sym.policies.vocabulary import Range
from maintpol_sym.symbols.names import Best, t
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.arguments import Step
from maintpol_sym.verification.proof.discharge import Proof, joined
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.inequality import Inequality
from maintpol_sym.verification.rivals.conditions import by_the_conditions
from maintpol_sym.verification.rivals.rival import Rival
from maintpol_sym.verification.theorems.prover import AMOUNT

#: The most decisions that are tried as witnesses, the work for each, and that for them all.
_MOST_WITNESSES, _EACH, _ALL = 24, 2, 6


def proof_of(
    domain: Domain, exprs: sp.Tuple, operator: str, sides: Sequence[Rival]
) -> Proof | None:
    """Of `exprs[0] operator exprs[1]`, in the symbols of the optima of the `sides`."""
    sides = [side for side in sides if exprs.has(*side.symbols)]
    if any(side.case.sequences for side in sides):
        return None
    if operator == "=":
        found = _everywhere(domain, exprs, sides)
        below = found or proof_of(domain, exprs, "<=", sides)
        above = None if found or not below else proof_of(domain, exprs, ">=", sides)
        both = joined(below, above)
        return found or (both and replace(both, how="Each side is at most the other"))
    small, large = exprs if operator[0] == "<" else reversed(exprs)
    is_strict = len(operator) == 1
    found = None if is_strict else _by_a_witness(domain, small, large, sides)
    if found and not found.doubts:
        return found
    return (
        attempt(lambda: by_the_conditions(domain, small - large, is_strict, sides), AMOUNT) or found
    )


def _written_out(domain: Domain, exprs: sp.Tuple, sides: Sequence[Rival]) -> sp.Tuple:
    """With each optimal value as the objective at the best decisions."""
    used = (side for side in sides if exprs.has(side.least))
    return exprs.xreplace({side.least: domain.ready(side.cost_at({})) for side in used})


def _everywhere(domain: Domain, exprs: sp.Tuple, sides: Sequence[Rival]) -> Proof | None:
    return attempt(Identity(domain, _written_out(domain, exprs, sides), sp.Tuple()).prove, _EACH)


def _weakly(domain: Domain, exprs: sp.Tuple) -> tuple[Proof, str] | None:
    """A proof that the first is at most the second, and the sign that it shows."""
    for question in (
        Identity(domain, exprs, sp.Tuple()),
        Inequality(domain, exprs, sp.Tuple(), "<="),
    ):
        if proof := attempt(question.prove, _EACH):
            return proof, getattr(question, "operator", "=")
    return None


def _by_a_witness(
    domain: Domain, small: sp.Expr, large: sp.Expr, sides: Sequence[Rival]
) -> Proof | None:
    """A weak inequality that holds within the ranges holds at their ends too, in the limit."""
    exprs, allowance = sp.Tuple(small, large), Allowance(_ALL)
    for side in sides:
        # A worse value of this optimum must make the claim no easier.
        is_bounded = sign(side.case.sense * (small - large).diff(side.least)) == 1
        if not is_bounded or side.case.constraints or (small - large).diff(side.least).has(Best):
            continue
        rest = _written_out(domain, exprs, [other for other in sides if other is not side])
        for point in islice(_witnesses(domain, side, rest, sides), _MOST_WITNESSES):
            if allowance.is_spent:
                return None
            try:
                cost = attempt(lambda p=point, s=side: domain.ready(s.cost_at(p)), _EACH)  # type: ignore[misc]
            except InputError:
                continue
            if cost is None or cost.has(sp.nan, sp.zoo, sp.Limit) or cost.is_infinite:
                continue
            if found := _weakly(domain, shown := rest.xreplace({side.least: cost})):
                return _with_steps(*found, side, point, cost, shown)
    if found := _weakly(domain, shown := _written_out(domain, exprs, sides)):
        words = "For every value of the decisions, and so for the best, {}."
        return replace(found[0], steps=(Step(words, (Relation(shown[0], found[1], shown[1]),)),))
    return None


def _witnesses(
    domain: Domain, side: Rival, exprs: sp.Tuple, sides: Sequence[Rival]
) -> Iterator[dict[str, sp.Expr]]:
    """Decisions for `side`: those of the other models or of the claim, and the ends of ranges."""
    case, signs = domain.case, domain.signs(exprs)
    new = exprs.free_symbols - {*case.symbols.values()} - exprs.atoms(Best)
    spans = {own: Range(sp.Integer(bool(own.is_integer))) for own in new if own.is_positive}
    spans |= {own: case.range(name) for name, own in case.decisions.items()}
    spans |= {own: s.range(k) for s in sides if s is not side for k, own in s.best.items()}

    def fits(value: sp.Expr, span: Range) -> bool:
        own = spans.get(value) or Range(value, value)
        margins = [own.low - span.low] + ([] if span.high == sp.oo else [span.high - own.high])
        is_within = all(k.is_finite and signs.of(k) in Sign.NONNEGATIVE for k in margins)
        return is_within and bool(value.is_integer or not span.integer)

    choices = []
    for name in side.best:
        span = side.range(name)
        known = sorted((own for own in spans if exprs.has(own) and fits(own, span)), key=str)
        namesakes = [own for own in known if own.name.startswith(name)]
        ends = [end for end in (span.high, span.low) if end.is_number]
        held = [domain.ready(value) for value in _held(domain, name)]
        held = [value for value in held if not value.has(Best, t) and fits(value, span)]
        choices.append(list(dict.fromkeys((*namesakes, *held, *known, *ends))))
    points = sorted(product(*choices), key=lambda point: sum(not v.is_Symbol for v in point))
    return (dict(zip(side.best, point, strict=True)) for point in points)


def _held(domain: Domain, name: str) -> Iterator[sp.Expr]:
    """The values at which the claim's models hold a decision of that name."""
    if name in domain.case.all_decisions.keys() - domain.case.decisions.keys():
        yield domain.case.value(name)
    for rival in domain.rivals:
        if name in rival.case.all_decisions.keys() - rival.best.keys():
            yield rival.mapped.moved(rival.case.value(name))


def _with_steps(
    proof: Proof,
    operator: str,
    side: Rival,
    point: dict[str, sp.Expr],
    cost: sp.Expr,
    shown: sp.Tuple,
) -> Proof:
    bound = Relation(side.least, "<=" if side.case.sense > 0 else ">=", cost)
    held = [Relation(side.case.decisions[name], "=", value) for name, value in point.items()]
    at = f" with {' and '.join(['{}'] * len(held))}" if held else ""
    steps = (
        Step(
            f"The optimum of {{}} is no worse than its value{at}, so {{}}.",
            (side.name, *held, bound),
        ),
        Step("Whatever the other decisions are, {}.", (Relation(shown[0], operator, shown[1]),)),
    )
    return replace(proof, steps=steps, how="It follows from one decision that does as well")
