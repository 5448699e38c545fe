"""The conditions under which a step of a proof is valid.

A step calls `require`, and whoever runs the proof gathers what was required with `collected`. A
cached step must be wrapped in `with_provisos`, so that it requires the same on every call.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeVar, cast

import sympy as sp

Step = TypeVar("Step", bound=Callable[..., Any])


class Need(Enum):
    """What is required of an expression. The value is how that is said."""

    POSITIVE = "{} > 0"
    NONNEGATIVE = "{} >= 0"
    NONZERO = "{} is not 0"
    FINITE = "{} is finite"
    INFINITE = "{} = inf"
    #: Of a limit.
    VANISHES = "{} = 0"
    #: A boundary term that goes to 0 if the integrals that come with it converge.
    CONVERGES = "its integrals to infinity converge"
    SUMMABLE = "its series converge"
    #: Of an endless sequence of decisions.
    UNBOUNDED = "{} grows without bound"
    #: Of a density or a hazard, which may swing for ever.
    EXISTS = "{} has a limit"
    CONTINUOUS = "{} is continuous"
    #: Of a law's density.
    EVERYWHERE = "{} is positive throughout"
    #: Of the count.
    UNIMODAL = "the cost has just one local minimum in {}"


#: The needs that are on a sign.
SIGNED = (Need.POSITIVE, Need.NONNEGATIVE, Need.NONZERO)


class Proviso(NamedTuple):
    need: Need
    expr: sp.Expr


_required: ContextVar[set[Proviso] | None] = ContextVar("required", default=None)


def require(need: Need, expr: sp.Expr) -> None:
    if (gathered := _required.get()) is not None:
        gathered.add(Proviso(need, expr))


@contextmanager
def collected() -> Iterator[set[Proviso]]:
    """What is required within the block. It is not passed on."""
    gathered: set[Proviso] = set()
    token = _required.set(gathered)
    try:
        yield gathered
    finally:
        _required.reset(token)


def with_provisos(step: Step) -> Step:
    """`step`, cached together with what it requires."""

    @lru_cache(maxsize=16384)
    def run(*arguments: Any) -> tuple[Any, frozenset[Proviso]]:
        with collected() as gathered:
            return step(*arguments), frozenset(gathered)

    @wraps(step)
    def replayed(*arguments: Any) -> Any:
        result, provisos = run(*arguments)
        if provisos and (gathered := _required.get()) is not None:
            gathered |= provisos
        return result

    return cast(Step, replayed)
