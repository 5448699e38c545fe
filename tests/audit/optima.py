"""The optima that were computed in plain mpmath: how many are proved to be global, and how fast."""

import json
import time
from pathlib import Path

from mpmath import mpf

from maintpol_sym.optimum.grounds import Ground, proved, searched
from maintpol_sym.optimum.problem import problem_of
from maintpol_sym.policies.lookup import find_case
from tests.audit.solves import Marked

TRAITS = ()
MARKS = ("proved", "searched", "wrong")
_FILES = ("optimum/known_optima.json", "policies/cycle_optima.json")
_DIGITS = 12


def generated(count, seed, only=()):
    """Those with a free decision."""
    known = (
        c for name in _FILES for c in json.loads((Path(__file__).parents[1] / name).read_text())
    )
    return [case for case in known if case.get("status") != "evaluated"][:count]


def marked(known, timeout=None):
    """Its seconds are those of the proof alone. Where none is tried, nothing is solved."""
    case = find_case(known["model"], known["args"])
    command = " ".join([known["model"], *(f"{k}={v}" for k, v in known["args"].items())])
    if case.sequences or len(case.decisions) > 2:
        return Marked(command, {"more decisions"}, "searched", "No proof is tried.", 0)
    problem = problem_of(case)
    ranking = searched(problem, _DIGITS)
    start = time.process_time()
    ranking = proved(problem, ranking, _DIGITS)
    seconds = time.process_time() - start
    cost, expected = case.sense * float(ranking.winner.cost), mpf(known["cost_rate"])
    mark = "searched" if ranking.ground is Ground.SEARCH else "proved"
    traits = {"one decision" if len(problem.free) == 1 else "two decisions"}
    is_right = abs(cost - expected) <= abs(expected) * 10**-_DIGITS
    return Marked(command, traits, mark if is_right else "wrong", f"The cost is {cost}.", seconds)


def passes(results):
    return all(result.mark != "wrong" for result in results)
