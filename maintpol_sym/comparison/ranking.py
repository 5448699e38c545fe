"""The order of several models by their optimal values."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import mpmath

from maintpol_sym.base.errors import MaintpolError
from maintpol_sym.base.limits import MAX_DIGITS, report, spent, within
from maintpol_sym.comparison.contenders import Contender, blaming
from maintpol_sym.comparison.gaps import FURTHER_DIGITS, Figure, Solver, gap, value_of
from maintpol_sym.numerics.precision import bits_for, is_infinite, precision
from maintpol_sym.optimum.solution import SIDE_DIGITS, Solution
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import caveats

_SHARE_DIGITS = 3
#: A second solve may take this many times the work of the first, and at least this amount.
_PATIENCE = 5


@dataclass(frozen=True)
class Standing:
    """One model's place in a `Comparison`: its `label`, its `rank` and its `solution`.

    `excess` is by how much it is worse than the best model. Models that tie share a rank.
    """

    label: str
    rank: int
    solution: Solution
    #: By how much its value is worse than the best, and that as a share of the best, if not 0.
    excess: Figure
    share: Figure | None
    #: The labels of the models whose values cannot be told from its own, and to how many digits.
    ties: dict[str, int]


def ranking(
    contenders: Sequence[Contender], solve: Callable[[Case], Solution], again: Solver
) -> list[Standing]:
    """The best first. One is ahead of another only if the balls of their values are apart."""
    cases, solutions, works = {}, {}, {}
    for each in contenders:
        with blaming(each.label):
            cases[each.label] = each.case()
    for label, case in cases.items():
        report(f"Solving {label}", found=f"It was solving {label}.")
        start = spent()
        with blaming(label):
            solutions[label] = solve(case)
        works[label] = spent() - start
    bits, sharp = 2 * bits_for(max(s.digits for s in solutions.values()) + 30), dict(solutions)
    with precision(bits):
        near = [
            pair
            for pair in combinations(solutions, 2)
            if not _is_clear(solutions[pair[0]], solutions[pair[1]])
        ]
    for label in dict.fromkeys(label for pair in near for label in pair):
        report(f"Telling {label} from the others")
        digits = min(solutions[label].digits + FURTHER_DIGITS, MAX_DIGITS)
        work = _PATIENCE * max(works[label], 1)
        sharp[label] = _tried(partial(again, cases[label], digits), work) or sharp[label]
    with precision(bits):
        return sorted((_standing(k, solutions[k], sharp) for k in sharp), key=lambda s: s.rank)


def _is_clear(one: Solution, other: Solution) -> bool:
    """Whether their difference has the digits that are shown of it, with two to spare."""
    found = gap(one, other)
    return is_infinite(found) or found.rel_accuracy_bits() > bits_for(SIDE_DIGITS + 2)


def _tried(solve: Callable[[], Solution], work: float) -> Solution | None:
    with suppress(MaintpolError):
        return within(work, solve)
    return None


def _standing(label: str, solution: Solution, sharp: dict[str, Solution]) -> Standing:
    own = sharp[label]
    gaps = {other: gap(own, each) for other, each in sharp.items() if other != label}
    ties = {k: min(own.digits, sharp[k].digits) - 1 for k, v in gaps.items() if v.contains(0)}
    ahead = [other for other, found in gaps.items() if found > 0]
    if not ahead:
        zero = Figure(mpmath.mpf(0), SIDE_DIGITS)
        return Standing(label, 1, solution, zero, zero, ties)
    best = (min if own.case.sense > 0 else max)(ahead, key=lambda k: sharp[k].cost_rate)
    size = abs(value_of(sharp[best]))
    share = Figure.of(gaps[best] / size, _SHARE_DIGITS) if size > 0 and size.is_finite() else None
    excess = Figure.of(gaps[best], min(SIDE_DIGITS, solution.digits))
    return Standing(label, 1 + len(ahead), solution, excess, share, ties)


def notes_on(standings: Sequence[Standing]) -> list[str]:
    """On the ties, and on the models whose values break an assumption."""
    notes = [
        f"{one.label} and {other.label} tie: their values agree to {one.ties[other.label]} digits."
        for one, other in combinations(standings, 2)
        if other.label in one.ties
    ]
    return notes + [
        f"For {s.label}: {note}" for s in standings for note in caveats(s.solution.case)
    ]
