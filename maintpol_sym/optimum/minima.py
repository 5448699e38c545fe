"""The local minima of a problem in any number of decisions.

With several, a point counts only when no decision alone, searched over its whole range, can improve
on it. That search is also what finds the ends, the kinks and the optima far out in a flat tail.
"""

import math
from dataclasses import replace

import sympy as sp
from flint import arb

from maintpol_sym.base.errors import NotComputable
from maintpol_sym.derivation.planned import planned_decisions
from maintpol_sym.numerics.precision import INF, is_known, precision, two_to
from maintpol_sym.optimum.candidates import Candidate, ranked
from maintpol_sym.optimum.constraints import (
    Infeasible,
    Touching,
    broken,
    broken_by_counts,
    infeasible,
    moving,
)
from maintpol_sym.optimum.line import DecisionLine
from maintpol_sym.optimum.monotone import is_monotone, only_minimum
from maintpol_sym.optimum.newton import in_floats, stationary_point
from maintpol_sym.optimum.problem import ROUGH, Pin, Problem
from maintpol_sym.optimum.states import (
    State,
    are_alike,
    is_in_range,
    is_same,
    moved_together,
    placed,
    restricted,
    rough_minimum,
    state_of,
)
from maintpol_sym.optimum.wording import wording

_MOST_SWEEPS = 30
_GLANCE = 40


def local_minima(problem: Problem, bits: int) -> list[Candidate]:
    """Candidates for the optimum, in the order that settles a tie. Raises if it is `Infeasible`."""
    if not problem.free:
        if failed := broken(Candidate(problem), bits):
            raise infeasible(problem.compiled.case, list(problem.pins), failed)
        return [Candidate(problem)]
    if failed := broken_by_counts(problem):
        raise infeasible(problem.compiled.case, [], failed)
    for name in problem.free:
        if (span := problem.span(name)).integer and span.low == span.high:
            return local_minima(problem.pinned(name, Pin("end", span.low)), bits)
    if len(problem.free) > 1:
        return _from_starting_points(problem, bits)
    line = DecisionLine(problem, bits)
    if not problem.compiled.margins:
        return _along(line)
    from maintpol_sym.optimum.edges import constrained_minima

    return constrained_minima(line, _along(line))


def _along(line: DecisionLine) -> list[Candidate]:
    """The local minima in one decision, whatever the constraints say."""
    if line.axis.stairs:
        from maintpol_sym.optimum.stairs import stair_minima

        found, jumps = stair_minima(line)
        return _with_steps(line, found, [*jumps, *line.axis.step_exprs])
    if is_monotone(line) and (only := only_minimum(line)):
        return only
    from maintpol_sym.optimum.slope_scan import searched_minima

    idle_side = 1 if line.name in planned_decisions(line.problem.compiled.case) else -1
    return _with_steps(line, *searched_minima(line, idle_side))


def _from_starting_points(problem: Problem, bits: int) -> list[Candidate]:
    from maintpol_sym.optimum.surface import starting_points

    found: list[Candidate] = []
    starts = starting_points(problem) or [
        {name: float(DecisionLine(problem, bits, name).centre) for name in problem.free}
    ]
    hints = [{name: hint[name] for name in problem.free} for hint in problem.hints]
    for point in (*starts, *(hint for hint in hints if all(map(math.isfinite, hint.values())))):
        try:
            candidate = _settled(
                problem, {name: placed(problem, name, v) for name, v in point.items()}, bits
            )
        except Infeasible:
            continue
        except NotComputable:
            if not found:
                raise
            continue  # A dip that cost more than the first from the outset.
        if not any(
            are_alike(state_of(problem, candidate), state_of(problem, other)) for other in found
        ):
            found.append(candidate)
    if not found:
        raise _nothing_meets(problem)
    return [_with_reasons(problem, c, bits) for c in found] if problem.compiled.margins else found


def _with_reasons(problem: Problem, candidate: Candidate, bits: int) -> Candidate:
    """`candidate`, with the constraints that rule out a better value next to one of its counts."""
    for name, pin in candidate.problem.pins.items():
        if pin.kind != "whole" or name not in problem.free:
            continue
        span = problem.span(name)
        for count in (k for k in (pin.value - 1, pin.value + 1) if span.low <= k <= span.high):
            beside = problem.pinned(name, Pin("whole", count))
            if _best_allowed(beside, bits):
                continue
            fixed = replace(beside, compiled=beside.compiled.without(moving(beside)))
            places = broken(Candidate(fixed.holding(dict.fromkeys(fixed.free, sp.S.One))), bits)
            relaxed = replace(beside, compiled=beside.compiled.without(places or moving(beside)))
            for other in _best_allowed(relaxed, bits):
                if ranked([candidate, other], bits)[0][0].problem is other.problem:
                    reasons = tuple(places or moving(beside))
                    candidate = candidate.with_pins(
                        {name: Pin("constraint", pin.value, constraints=reasons)}
                    )
    return candidate


def _nothing_meets(problem: Problem) -> Infeasible:
    places = range(len(problem.compiled.margins))
    how = "That is, none was found in a search over their whole ranges."
    return infeasible(problem.compiled.case, problem.free, places, how)


def _with_steps(
    line: DecisionLine, found: list[Candidate], jumps: list[sp.Expr]
) -> list[Candidate]:
    """`found`, and the points at which the cost jumps. No slope shows those."""
    steps = list(line.steps(jumps))
    if not steps:
        return found
    taken = [candidate.problem.pins.get(line.name) for candidate in found]
    found = found + [step for step, _ in steps if step.problem.pins[line.name] not in taken]
    # A cost that jumps is flat only in stretches.
    found = [
        c.with_pins({line.name: replace(pin, kind="end")}) if pin and pin.kind == "flat" else c
        for c, pin in ((c, c.problem.pins.get(line.name)) for c in found)
    ]
    found = [candidate.sharpened(ROUGH) for candidate in found]
    if any(all(beside < candidate.cost for candidate in found) for _, beside in steps):
        words = wording(line.problem.compiled.case)
        raise NotComputable(
            f"The {words.short} is {words.least} just beside a jump in {line.name}, and not at it, "
            "so no value is best. Let the better case include that point."
        )
    return found


def best(problem: Problem, bits: int) -> Candidate:
    """The optimum, with a first value for its point and cost."""
    winner = ranked(local_minima(problem, bits), bits)[0][0]
    return winner if winner.is_located and is_known(winner.cost) else winner.sharpened(_GLANCE)


def _best_allowed(problem: Problem, bits: int) -> list[Candidate]:
    """The optimum, or nothing if the constraints leave none."""
    try:
        return [best(problem, bits)]
    except Infeasible:
        return []


def _polished(problem: Problem, state: State, bits: int) -> Candidate | None:
    """The minimum nearest to `state` among those with its pins."""
    reduced, allowance = restricted(problem, state, hold=False), arb(0)
    if len(reduced.free) < 2:
        return next(iter(_best_allowed(reduced, bits)), None)
    start = {name: state[name] for name in reduced.free}
    if near := rough_minimum(reduced, start):
        start = {name: arb(value) for name, value in near[0].items()}
        if sharp := in_floats(reduced, start):
            return Candidate(reduced, sharp, reduced.estimated_cost(sharp), _GLANCE)
    if moving(reduced):
        from maintpol_sym.optimum.faces import on_its_face

        # The start may lie a little beyond a constraint, where the cost is less.
        reduced, allowance = on_its_face(reduced, start), two_to(-14)
    with precision(ROUGH + _GLANCE):
        point = stationary_point(reduced, start, _GLANCE)
        if point is None or not is_in_range(reduced, point):
            return None
        cost, before = (reduced.cost(at) for at in (point, start))
    if cost > before + allowance * abs(before) or not is_known(cost):
        return None
    found = Candidate(reduced, point, cost, _GLANCE)
    return None if broken(found, bits) else found


def _rivals(
    problem: Problem, name: str, pin: Pin, candidate: Candidate, bits: int
) -> list[Candidate]:
    """The best with the count `name` at `pin`, or nothing if that cannot beat `candidate`.

    Where balls are slow, it is taken to lie in the same valley. Others have their own starts.
    """
    pinned, state = problem.pinned(name, pin), {**state_of(problem, candidate), name: pin}
    if near := rough_minimum(pinned, state):
        if candidate.cost < near[1]:
            return []
        state |= {other: arb(value) for other, value in near[0].items()}
        if found := _polished(problem, state, bits):
            return [found]
    return _best_allowed(pinned, bits)


def _settled(problem: Problem, state: State, bits: int) -> Candidate:
    visited: list[State] = []
    for sweep in range(_MOST_SWEEPS):
        state = moved_together(problem, state) if problem.compiled.margins else state
        candidate = _polished(problem, state, bits)
        if candidate is None and sweep % 4 == 3:
            candidate = _at_a_better_end(problem, state, bits)
        if candidate is not None:
            candidate = _among_whole_numbers(problem, candidate, bits)
            state = state_of(problem, candidate)
            if any(are_alike(state, earlier) for earlier in visited):
                return candidate
            visited.append(state)
        swept = _swept(problem, state, candidate, bits)
        if candidate is not None and are_alike(state, swept):
            return candidate.with_pins({k: v for k, v in swept.items() if isinstance(v, Pin)})
        state = swept
    raise NotComputable(f"The search over {' and '.join(problem.free)} did not settle on a point.")


def _swept(problem: Problem, state: State, candidate: Candidate | None, bits: int) -> State:
    """`state` after each decision in turn has gone to its best value, given the others."""
    swept, stuck = dict(state), 0
    for name in problem.free:
        others = {other: place for other, place in swept.items() if other != name}
        try:
            along = best(restricted(problem, others, hold=True), bits)
        except (Infeasible, Touching):
            # Where constraints meet, the rounding of the other decisions can leave no room.
            if (stuck := stuck + 1) == len(problem.free) and candidate is None:
                raise
            continue
        old, new = swept[name], state_of(problem, along)[name]
        if along.cost == -INF:
            words = wording(problem.compiled.case)
            like = ", as it does when a unit sells for more than it costs" * (words.short == "cost")
            raise NotComputable(
                f"With these values there is no optimum: the {words.name} {words.falls} without "
                f"bound in {name}{like}."
            )
        # The error of the other decisions can tip a slope that is zero at their true values. So a
        # finite pin gives way only to a lower cost; in a flat tail, the slope alone decides.
        held = candidate is not None and isinstance(old, Pin) and not old.value.is_infinite
        if not held or is_same(old, new) or (candidate and along.cost < candidate.cost):
            swept[name] = new
    return swept


def _at_a_better_end(problem: Problem, state: State, bits: int) -> Candidate | None:
    """Where steps only creep towards the lower end of a decision: the optimum at that end."""
    cost = Candidate(restricted(problem, state, hold=True)).sharpened(ROUGH).cost
    for name in problem.free:
        for found in _best_allowed(problem.pinned(name, Pin("end", problem.span(name).low)), bits):
            if not found.cost > cost:
                return found
    return None


def _is_hopeless(problem: Problem, count: str, candidate: Candidate) -> bool:
    """Whether an infinite `count` cannot win, and only numerical limits would give its cost."""
    from maintpol_sym.optimum.surface import grows_without_bound

    if not problem.compiled.fixed(count, sp.oo).rate.has(sp.Limit):
        return False
    here = int(candidate.problem.pins[count].value)
    return grows_without_bound(problem, count, here, float(candidate.cost))


def _among_whole_numbers(problem: Problem, candidate: Candidate, bits: int) -> Candidate:
    """Moves each whole number while that pays, with the other decisions at their best."""
    for name in problem.free:
        axis, pin = problem.compiled.axes[name], candidate.problem.pins.get(name)
        if not axis.integer or pin is None or pin.value == sp.oo:
            continue
        span = problem.span(name)
        if span.high == sp.oo and not _is_hopeless(problem, name, candidate):
            endless = _rivals(problem, name, Pin("end", sp.oo), candidate, bits)
            candidate = ranked([*endless, candidate], bits)[0][0]
            if candidate.problem.pins[name].value == sp.oo:
                continue
        step = 1
        while step:
            here = candidate.problem.pins[name].value
            near = [k for k in (here - step, here + step) if span.low <= k <= span.high]
            others = [
                c for k in near for c in _rivals(problem, name, Pin("whole", k), candidate, bits)
            ]
            candidate = ranked([candidate, *others], bits)[0][0]
            step = step // 2 if candidate.problem.pins[name].value == here else 2 * step
    return candidate
