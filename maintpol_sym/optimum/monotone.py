"""The optimum of a decision whose condition the derivation has shown to be monotone."""

from flint import arb

from maintpol_sym.base.errors import NotComputable
from maintpol_sym.numerics.balls import PROOFS
from maintpol_sym.numerics.precision import INF, decimal, precision, sign_of, to_mpf, two_to
from maintpol_sym.optimum.candidates import Candidate
from maintpol_sym.optimum.line import DecisionLine, Sample
from maintpol_sym.optimum.problem import ROUGH, Problem, magnitude
from maintpol_sym.optimum.wording import wording

_MOST_EXTRA_BITS = 20_000


def is_monotone(line: DecisionLine) -> bool:
    if line.axis.monotone is None:
        return False
    with precision(line.fine):
        return all(value >= 0 for value in line.problem.balls(line.axis.monotone[0]))


def rises_by_proof(problem: Problem) -> bool:
    """Whether the slope in the one decision is monotone, with no estimate among the reasons."""
    axis = problem.compiled.axes[problem.free[0]]
    if len(problem.free) > 1 or axis.monotone is None or not axis.is_unbroken:
        return False
    if problem.has_estimates:
        return False
    with precision(2 * ROUGH):
        return all(value >= 0 for value in problem.balls(axis.monotone[0], arithmetic=PROOFS))


def is_the_only_minimum(problem: Problem, winner: Candidate) -> bool:
    """Whether a certified `winner` is where a monotone slope changes sign, which settles it.

    An end is found by a walk that looks at some points only, so it needs a proof of its own.
    """
    pins = winner.problem.pins.values()
    is_inside = bool(winner.bracket) or any(pin.kind == "whole" for pin in pins)
    return is_inside and not problem.compiled.margins and rises_by_proof(problem)


def only_minimum(line: DecisionLine) -> list[Candidate] | None:
    """Walks downhill until the slope changes sign. None if it has no sign where the walk starts."""
    for start in (line.position(step) for step in (0, 1)):
        if first := sign_of(value := line.slope(start)):
            break
    else:
        return None
    samples: list[Sample] = [(start, first)]
    values, unclear = [value], 0
    for point in line.towards(-first):
        value = line.slope(point, _MOST_EXTRA_BITS)
        if not sign_of(value):
            unclear += 1
            if unclear == 2:
                break
            continue
        samples.append((point, sign_of(value)))
        values.append(value)
        if sign_of(value) != first:
            break
        if first < 0 and line.high == INF and _stays_negative(line, values):
            return [line.end(1)]
    if samples[-1][1] < 0 and first < 0 and line.high == INF and not _has_settled(line, values):
        words, last = wording(line.problem.compiled.case), decimal(to_mpf(samples[-1][0]), 3)
        raise NotComputable(
            f"The {words.short} still {words.falls} at {line.name} = {last}, and "
            "whether it turns further out cannot be told. Beyond that point it is as good as "
            f"constant: {line.name}=inf gives its limit."
        )
    return line.candidates(samples[-2:][::-first])


def _stays_negative(line: DecisionLine, values: list[arb]) -> bool:
    """Whether a walk can stop early: it is far out, and the slope has reached its limit.

    A huge cost hides the slope's rise until the decision is as huge, so far depends on the inputs.
    """
    if len(values) <= 8:
        return False
    with precision(ROUGH):
        sizes = [0, *map(magnitude, line.problem.arguments())]
    far = len(values) > (max(sizes) - min(sizes)).bit_length() + 2
    return far and _has_settled(line, values, strictly=True)


def _has_settled(line: DecisionLine, values: list[arb], strictly: bool = False) -> bool:
    """Whether the slope, seen at ever greater distances, tends to a limit that is not positive."""
    if len(values) < 3:
        return False
    with precision(line.fine):
        a, b, c = values[-3:]
        rise, earlier = (c - b).abs_upper(), (b - a).abs_upper()
        share = two_to(-40) if strictly else two_to(-2)
        levelled = (c.overlaps(b) or rise < earlier * share) and c + 2 * rise < 0
        vanishing = abs(c) < abs(b) * share and abs(b) < abs(a) * share
        if not (levelled or vanishing):
            return False
        diverges = line.problem.balls(line.axis.final_marginal)[0] == INF
    return not diverges
