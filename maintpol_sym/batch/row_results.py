"""Solving single rows in ball arithmetic, in a form that can be sent, stored and compared."""

import hashlib
import json
import math
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, fields
from functools import partial
from numbers import Real
from typing import Any

import mpmath

from maintpol_sym import __version__
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, MaintpolError
from maintpol_sym.base.workers import Key, results
from maintpol_sym.batch.rows import case_of, texts
from maintpol_sym.numerics.precision import sole_use
from maintpol_sym.optimum import incumbent
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.policies.case import Case

COST = "cost_rate"
STATUSES = ("interior", "boundary", "unbounded", "evaluated", "invalid", "failed")


@dataclass(frozen=True, slots=True)
class RowResult:
    """`texts` and `floats` hold the decisions and the cost rate, by name."""

    status: str
    reason: str = ""
    certified: bool = False
    texts: dict[str, str] = field(default_factory=dict)
    floats: dict[str, float] = field(default_factory=dict)
    #: Whether the solver has proved that the optimum is global.
    is_global: bool = False


@dataclass(frozen=True)
class Task:
    """What all rows of a run have in common. `solver` is a function that a worker can import."""

    base: Case
    digits: int
    solver: Callable[[Case, int], Solution]
    #: The time limit of a row.
    seconds: float = math.inf
    version: str = __version__

    @cached_property
    def _identity(self) -> list[Any]:
        policy = self.base.policy
        content = [repr(getattr(policy, each.name)) for each in fields(policy)]
        return [self.version, self.digits, content, texts(dict(self.base.items))]

    def key(self, values: Mapping[str, Any]) -> str:
        """It changes with anything that could change the outcome."""
        content = json.dumps([self._identity, texts(values)], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    def solve(self, batch: list[Mapping[str, Any]]) -> list[RowResult]:
        if self.version != __version__:
            raise InputError(f"A worker has maintpol-sym {__version__}, and not {self.version}.")
        return [outcome for _, outcome in self.outcomes([list(enumerate(batch))], 1)]

    def outcomes(
        self, batches: Iterable[list[tuple[Key, Mapping[str, Any]]]], jobs: int
    ) -> Generator[tuple[Key, RowResult], None, None]:
        """As they finish. One job without a time limit needs no further process."""
        calls = ([(key, partial(self._outcome, row)) for key, row in rows] for rows in batches)
        processes = 0 if jobs == 1 and self.seconds == math.inf else jobs
        with closing(results(calls, self.seconds, processes)) as finished:
            for key, found in finished:
                yield (
                    key,
                    found if isinstance(found, RowResult) else RowResult("failed", str(found)),
                )

    def _outcome(self, values: Mapping[str, Any]) -> RowResult:
        with sole_use(), incumbent.reported(self.seconds < math.inf):
            try:
                best = self.solver(case_of(self.base, values), self.digits)
            except MaintpolError as error:
                return RowResult(
                    "invalid" if isinstance(error, InputError) else "failed", str(error)
                )
            except (ArithmeticError, ValueError) as error:
                return RowResult("failed", f"The solver stopped with {error!r:.200}.")
            found = {**best.decisions, COST: best.cost_rate}
            numbers = {k: v for k, v in found.items() if isinstance(v, Real | mpmath.mpf)}
            written = {name: best.text(value) for name, value in numbers.items()}
            floats = {name: float(mpmath.mpf(value, prec=53)) for name, value in numbers.items()}
            reason = _reason(best, written, floats)
            return RowResult(
                best.status, reason, best.certified, written, floats, best.proof is True
            )


def no_finite_optimum(names: list[str]) -> str:
    where = " and ".join(f"{name} = inf" for name in names) or "an infinite limit"
    return f"No finite optimum: {where} is best."


def _reason(best: Solution, written: dict[str, str], floats: dict[str, float]) -> str:
    if best.status == "unbounded":
        return no_finite_optimum([k for k in best.case.decisions if "inf" in written.get(k, "")])
    for name, text in written.items():
        if text not in ("0", "inf", "-inf") and not 1e-307 < abs(floats[name]) < float("inf"):
            return f"{name} = {text} is beyond the range of floats."
    return ""
