"""Making sure of a candidate's digits: by proof where there is one, and else by a second look."""

from dataclasses import replace
from typing import Any

from flint import arb

from maintpol_sym.base.errors import NotComputable
from maintpol_sym.base.limits import within
from maintpol_sym.numerics.balls import BALLS, PROOFS, ball
from maintpol_sym.numerics.precision import (
    bits_for,
    is_known,
    precision,
    rounds_alike,
    to_mpf,
    two_to,
)
from maintpol_sym.numerics.program import Arithmetic
from maintpol_sym.optimum.candidates import Candidate
from maintpol_sym.optimum.newton import holds_one_root, stationary_point
from maintpol_sym.optimum.problem import Indeterminate
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.names import t

GUARD = 20


def to_digits(candidate: Candidate, digits: int) -> tuple[Candidate, bool]:
    """`candidate` with `digits` digits that are right, and whether its balls are proved."""
    needed = bits_for(digits)
    for bits in (needed + GUARD, needed + 3 * GUARD, 2 * needed + 4 * GUARD):
        candidate = candidate.sharpened(bits)
        cost, values = candidate.cost, [candidate.cost, *candidate.point.values()]
        if not is_known(cost):
            raise Indeterminate(
                "The cost rate could not be computed: it has no value here, or holds an integral, "
                "a sum or a limit that converges too slowly."
            )
        with precision(candidate.working):
            settled = all(is_settled(value, digits) for value in values)
            if settled and (proved := _proved_in_time(candidate, digits)) is not None:
                return proved, True
        with precision(candidate.working + 2 * GUARD):
            if settled and _confirmed(candidate):
                return candidate, False
        if (
            candidate.is_numerical
            and min(map(_reached, values)) < bits // 2
            and not cost.contains(0)
        ):
            break
    vanishes = cost.contains(0) and cost.rad() < two_to(-2 * needed - 3 * GUARD)
    if vanishes and all(is_settled(value, digits) for value in values[1:]):
        return replace(candidate, cost=arb(0)), False
    reached = min(max(0, int(min(map(_reached, values)) * 0.30103) - 1), digits - 1)
    # No digit at all may mean a tie, as in floor(0.3/0.1), which the exact numbers settle.
    failure = NotComputable if reached else Indeterminate
    raise failure(f"Only about {reached} of the {digits} digits could be made sure of.")


def _reached(value: arb) -> int:
    return min(value.rel_accuracy_bits(), 10**6) if value.is_finite() else 0


def is_settled(value: arb, digits: int) -> bool:
    """Whether the digits are known. Halfway between two roundings, either is right."""
    return rounds_alike(value, digits) or _reached(value) > 2 * bits_for(digits) + 2 * GUARD


def _signs_hold(candidate: Candidate, arithmetic: Arithmetic) -> bool:
    """Whether the slope changes sign across the bracket."""
    assert candidate.bracket is not None
    problem = candidate.problem
    slope = problem.gradient
    left, right = (
        problem.balls(slope, {problem.free[0]: end}, arithmetic)[0] for end in candidate.bracket
    )
    return bool(left < 0 < right)


def _proved_in_time(candidate: Candidate, digits: int) -> Candidate | None:
    """Where terms cancel, the proof of an integral may take minutes, and a second look will do."""
    if not candidate.is_numerical:
        return _proved(candidate, digits)
    return within(4 * (1 + digits / 30) ** 2, lambda: _proved(candidate, digits))


def _proved(candidate: Candidate, digits: int) -> Candidate | None:
    """`candidate` with balls from proofs alone. Without inner programs, every ball is a proof."""
    problem, point = candidate.problem, candidate.point
    if problem.has_estimates:
        return None
    if candidate.is_numerical:
        cost = problem.cost(point, PROOFS)
        if not is_settled(cost, digits) or (
            candidate.bracket and not _signs_hold(candidate, PROOFS)
        ):
            return None
        candidate = replace(candidate, cost=cost)
    if len(problem.free) > 1 and not holds_one_root(problem, point):
        return None
    for name, pin in problem.pins.items():
        if pin.kind == "whole":
            slope = problem.compiled.axes[name].slope
            before, at = (
                problem.balls(slope, {**point, name: arb(int(k))}, PROOFS)[0]
                for k in (pin.value - 1, pin.value)
            )
            if not (before < 0 < at):
                return None
    return candidate


def _confirmed(candidate: Candidate) -> bool:
    """Whether the current, higher precision finds the same."""
    problem, point = candidate.problem, candidate.point
    if candidate.bracket and not _signs_hold(candidate, BALLS):
        return False
    if len(problem.free) > 1:
        again = stationary_point(problem, point, candidate.bits)
        if again is None or not all(point[name].overlaps(again[name]) for name in point):
            return False
    middle = {name: value.mid() for name, value in point.items()}
    cost = problem.cost(middle)
    return is_known(cost) and (cost == candidate.cost or cost.overlaps(candidate.cost))


def decisions_at(case: Case, found: Candidate, digits: int) -> dict[str, Any]:
    """Every decision that is a number, at the current precision."""
    problem, values = found.problem, {}
    for name, own in case.all_decisions.items():
        pin, given = problem.pins.get(name), case.values.get(name)
        if name in found.point:
            value = found.point[name]
        elif given is not None and given.is_number:
            value = ball(given)
        elif pin and pin.value.is_Integer and pin.shown is None:
            value = arb(int(pin.value))
        else:
            form = problem.compiled.case
            formula = (
                form.specialise(pin.shown) if pin and pin.shown is not None else form.value(name)
            )
            if t in formula.free_symbols:
                continue
            value = problem.balls(problem.compiled.program(formula), found.point)[0]
            if not is_settled(value, digits):
                raise NotComputable(f"{name} could not be computed to {digits} digits.")
        whole = own.is_integer and value.is_integer()
        values[name] = int(value.unique_fmpz()) if whole else to_mpf(value)
    return values
