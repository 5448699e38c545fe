"""Seeded cases of `solve` and `sweep`, against a dense oracle that computes by other means."""

import itertools
import shlex
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

import maintpol_sym as ms
from maintpol_sym.base.limits import within
from tests.audit.solve_cases import case

TRAITS = ("plain", "peak", "kink", "mixture", "bathtub", "table", "bounded", "sweep")


@dataclass(frozen=True)
class Marked:
    command: str
    traits: set
    mark: str
    reason: str
    seconds: float

    def __str__(self):
        return f"# {self.mark}: {' '.join(self.reason.split())}\n{self.command}"


def generated(count, seed, only=()):
    """The seeds of the cases. A longer run extends a shorter one."""
    seeds = (f"{seed} {place}" for place in itertools.count())
    wanted = (own for own in seeds if not only or (case(own)[0] or {"plain"}) & set(only))
    return itertools.islice(wanted, count)


def _arguments(rows):
    """Each value, or the list of its values if it differs from row to row."""
    lists = {name: list(dict.fromkeys(row.values[name] for row in rows)) for name in rows[0].values}
    return {name: own if own[1:] else own[0] for name, own in lists.items()}


def _answers(rows, traits):
    """The decision and the cost rate of each row. A solve adds its `global` to `traits`."""
    model, decision = rows[0].model, rows[0].decision
    if len(rows) == 1:
        best = ms.solve(model, **rows[0].values)
        if best.status != "evaluated":
            traits.add(f"global: {best.global_}")
        return [(float(best.decisions[decision]), float(best.cost_rate))]
    table = ms.sweep(model, **_arguments(rows))
    for status, reason in zip(table.status, table.reason, strict=True):
        if status in ("failed", "invalid"):
            raise (ms.NotComputable if status == "failed" else ms.InputError)(reason)
    return list(zip(table.decisions[decision], table.cost_rate, strict=True))


def judged(rows, answers):
    """The oracle's first complaint, if it has any."""
    for row, answer in zip(rows, answers, strict=True):
        with np.errstate(all="ignore"):
            if complaint := row.oracle.complaint(*answer, row.decision not in row.values):
                return complaint
    return None


def marked(seed, timeout=60):
    """A crash, or the refusal of a valid case as bad input, is as bad as a wrong digit."""
    (traits, rows), start = case(seed), time.process_time()
    traits = {*traits} or {"plain"}
    try:
        answers = within(timeout, partial(_answers, rows, traits))
        mark, reason = "undecided", "Timed out."
    except ms.NotComputable as error:
        answers, mark, reason = None, "undecided", str(error)
    except Exception as error:
        answers, mark, reason = None, "wrong", repr(error)
    seconds = time.process_time() - start
    if answers:
        reason = judged(rows, answers)
        mark = "wrong" if reason else "right"
    words = (
        f"{k}={','.join(v) if isinstance(v, list) else v}" for k, v in _arguments(rows).items()
    )
    command = shlex.join(["maintpol", "sweep" if rows[1:] else "solve", rows[0].model, *words])
    return Marked(command, traits, mark, reason or "", seconds)
