"""The steps of a proof, as a prover hands them over to be printed."""

from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from maintpol_sym.grammar import Relation

Kind = Literal[
    "identity", "inequality", "increasing", "decreasing", "condition", "optimum", "unique"
]


@dataclass(frozen=True)
class Assertion:
    """What a step displays. It is a claim of its own, which the checker can prove by itself.

    Its formulas are in the model's names, with `best(T)` for the best T.
    """

    kind: Kind
    #: A relation. For increasing and decreasing it is the formula that moves; for unique, None.
    formula: Relation | sp.Expr | None = None
    #: What varies in increasing and decreasing; the decision of a condition or of unique.
    variable: sp.Symbol | None = None
    #: What it needs beyond the assumptions of the claim that is being proved: relations, or
    #: phrases as `assume` takes them, such as "increasing hazard".
    assumptions: tuple[Relation | str, ...] = ()


@dataclass(frozen=True)
class Step:
    """Whole sentences, with one `{}` for each of the `parts`, in order.

    A part is an expression or a `Relation`, which is set within the line, a plain string, or an
    `Assertion`, which is displayed.
    """

    words: str
    parts: tuple[Any, ...] = ()

    @property
    def assertions(self) -> list[Assertion]:
        return [part for part in self.parts if isinstance(part, Assertion)]
