"""What a solution says in words: how it was found, what it saves, and what else came close."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import mpmath

from maintpol_sym.numerics.precision import precision
from maintpol_sym.optimum.candidates import Candidate
from maintpol_sym.optimum.constraints import binding_places, broken, named
from maintpol_sym.optimum.digits import decisions_at
from maintpol_sym.optimum.grounds import Ground
from maintpol_sym.optimum.line import DecisionLine
from maintpol_sym.optimum.monotone import is_monotone
from maintpol_sym.optimum.problem import ROUGH, Pin, Problem
from maintpol_sym.optimum.solution import SIDE_DIGITS, written
from maintpol_sym.optimum.wording import Wording, wording
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.functions import LIFE

NEGLIGIBLE = 1e-3


def on_the_winner(problem: Problem, winner: Candidate, bits: int, ground: Ground) -> Iterator[str]:
    """How it was found, and what holds it where it is."""
    case, reduced = problem.compiled.case, winner.problem
    if not problem.free:
        yield from broken_notes(case, broken(winner, bits))
        return
    yield method_note(problem, ground)
    yield from binding_notes(case, binding_places(reduced))
    yield from equality_notes(case, reduced.binding.places if reduced.binding else ())
    yield from pin_notes(reduced.pins, wording(case))


def beyond_the_table(case: Case, winner: Candidate) -> Iterator[str]:
    """Where units are kept to the last row of the life's table, the rule for later ages decides."""
    life = case.laws.get(LIFE.name)
    ends = [rows.ages[-1] for rows in life.tables if rows.after is not None] if life else []
    if ends and case.policy.on_failure:
        with precision(winner.working):
            values = decisions_at(case, winner, SIDE_DIGITS)
        ages = (
            values.get(str(rule.at))
            for rule in case.policy.planned
            if rule.clock != "failures" and not rule.waits
        )
        if all(age is None or float(age) >= float(min(ends)) * (1 - 1e-6) for age in ages):
            yield (
                "Units may be kept to the last row of the table or beyond, so this answer rests on "
                "the hazard that is assumed after it, and not only on the table."
            )


def broken_notes(case: Case, places: Sequence[int]) -> Iterator[str]:
    if places:
        yield f"The given values break {named(case, places)}."


def method_note(problem: Problem, ground: Ground) -> str:
    names, margins = " and ".join(problem.free), problem.compiled.margins
    if ground is Ground.MONOTONE:
        monotone = problem.compiled.axes[names].monotone
        reason = ", since the hazard never falls" if monotone and monotone[1] else ""
        return f"The condition for {names} is monotone{reason}, so this is the global optimum."
    ranges = f"the whole range{'s' * (len(problem.free) > 1)} of {names}"
    where = f"every {names} that meets the constraints" if margins else ranges
    if ground is Ground.BOUNDS:
        return (
            f"The optimum was searched for over {where}. "
            "Branch and bound proves that this is the global optimum."
        )
    if len(problem.free) == 1 and not margins and is_monotone(DecisionLine(problem, ROUGH)):
        return (
            f"The condition for {names} is monotone, so there is no other local optimum. "
            "Its signs were computed, but not proved."
        )
    return f"The optimum was searched for over {where}."


def binding_notes(case: Case, places: Sequence[int]) -> Iterator[str]:
    if places:
        verb = "bind" if len({case.constraints[place].text for place in places}) > 1 else "binds"
        yield f"At the optimum, {named(case, places)} {verb}."


def equality_notes(case: Case, places: Iterable[int]) -> Iterator[str]:
    """For the constraints that hold with equality."""
    if strict := [place for place in places if case.constraints[place].strict]:
        yield f"Equality is not allowed in {named(case, strict)}, so this optimum is only a limit."


def pin_notes(pins: Mapping[str, Pin], words: Wording) -> Iterator[str]:
    for name, pin in pins.items():
        if pin.kind == "flat":
            yield f"The {words.short} is flat in {name} here: every value of {name} does as well."
        elif pin.tied:
            yield f"{name} = {pin.value} and {name} = {pin.value + 1} tie. The smaller is given."
        elif pin.shown is not None:
            side = "larger" if pin.value.is_extended_positive else "smaller"
            yield f"{name} is at the end of a law's support. Any {side} value does as well."
        elif pin.kind == "kink":
            yield f"The {words.short} has a kink at the best {name}."


def never_replacing(names: list[str]) -> str:
    return f"Never replacing ({', '.join(f'{name} = inf' for name in names)})"


def saving_note(
    names: list[str], never: mpmath.mpf, saving: mpmath.mpf | None, words: Wording
) -> str:
    where = never_replacing(names)
    if mpmath.isinf(never):
        return f"{where} has an infinite {words.name}."
    costs = f"{where} {words.costs} {written(never, SIDE_DIGITS)}."
    if saving is None:
        return costs
    against = f"{costs} The {words.saving} against it is"
    if saving == 0:
        return f"{against} negligible: too small to show in these digits."
    verdict = ", which is negligible" if saving < NEGLIGIBLE else ""
    return f"{against} {written(100 * saving, 3)}%{verdict}."


def loser_note(other: Mapping[str, Any], tied: bool, words: Wording) -> str:
    where = ", ".join(f"{k} = {written(v, SIDE_DIGITS)}" for k, v in other["decisions"].items())
    if tied:
        return f"A tie: {where} {words.costs} the same, as far as can be told."
    cost = written(other["cost_rate"], SIDE_DIGITS)
    return f"A local {words.minimum} that lost: {where}, at the {words.short} {cost}."
