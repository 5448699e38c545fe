"""A derived model: the sympy objects that a user works with."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import unknown
from maintpol_sym.derivation.analysis import Analysis
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.cycle import Cycle
from maintpol_sym.derivation.members import member_condition
from maintpol_sym.derivation.renewal_reward import derive_cycle
from maintpol_sym.derivation.simplification import simplified
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import caveats
from maintpol_sym.policies.given import merged
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import LIFE
from maintpol_sym.symbols.names import Named, unfold
from maintpol_sym.symbols.special import Binder, standard


class Model:
    """A policy, or a special case of one, with its derived formulas as sympy objects.

    `cycle_cost` and `cycle_length` are the means of a cycle, and `cost_rate` is what is optimised.
    See also `conditions`, `closed_forms`, `optimal_costs`, `member_conditions`, `constraints`,
    `decisions`, `parameters`, `given` and `lambdify`.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self._analyses: dict[str, Analysis] = {}

    def __reduce__(self) -> Any:
        """What was derived is derived again when it is asked for."""
        return Model, (self.case,)

    def given(self, /, **values: Any) -> "Model":
        """The special case with these values: numbers, `inf`, formulas or laws."""
        return Model(find_case(self.case, values))

    @property
    def name(self) -> str:
        return self.case.policy.name

    @property
    def decisions(self) -> dict[str, sp.Symbol]:
        """The decisions that are still free."""
        return dict(self.case.decisions)

    @property
    def parameters(self) -> dict[str, sp.Expr]:
        """The parameters that have no value yet."""
        return dict(self.case.parameters)

    @property
    def notes(self) -> list[str]:
        """The laws that are cut off at 0, and the policy's assumptions that the values break."""
        return caveats(self.case)

    @property
    def cycle(self) -> Cycle:
        """The derivation for abstract laws, with its abbreviations."""
        return derive_cycle(self.case)

    @cached_property
    def cycle_cost(self) -> sp.Expr:
        return self.explicit(self.cycle.cost)

    @cached_property
    def cycle_length(self) -> sp.Expr:
        return self.explicit(self.cycle.length)

    @cached_property
    def cost_rate(self) -> sp.Expr:
        top, bottom = self.explicit(self.cycle.top), self.explicit(self.cycle.bottom)
        if top.has(sp.Piecewise) and bottom.has(sp.Piecewise):
            return self.explicit(self.cycle.rate)
        return top / bottom

    @property
    def constraints(self) -> list[sp.Rel]:
        """The inequalities that the decisions must meet, with their means taken."""
        pairs = zip(self.cycle.constraints, self.case.constraints, strict=True)
        return [
            (sp.Gt if c.strict else sp.Ge)(self.explicit(m), 0, evaluate=False) for m, c in pairs
        ]

    @property
    def conditions(self) -> Mapping[str, sp.Rel]:
        """Each decision's first-order condition. The best count is where it starts to hold."""
        return _ByDecision(self, self._condition)

    @property
    def optimal_costs(self) -> Mapping[str, sp.Expr | None]:
        """The cost rate where each decision is stationary, if it has a form of its own."""
        return _ByDecision(self, self._optimal_cost)

    @property
    def closed_forms(self) -> Mapping[str, tuple[sp.Expr, ...]]:
        """The solutions of each condition, if they have closed forms."""
        return _ByDecision(self, self._closed_forms)

    @property
    def member_conditions(self) -> dict[str, sp.Rel]:
        """For each sequence of decisions, the first-order condition for its member x_j."""
        found = {k: member_condition(self.cycle, own) for k, own in self.case.sequences.items()}
        return {k: self.explicit(each.relation(self.cycle.rate)) for k, each in found.items()}

    def _condition(self, analysis: Analysis) -> sp.Rel:
        return self.explicit(analysis.relation(analysis.in_the_laws))

    def _optimal_cost(self, analysis: Analysis) -> sp.Expr | None:
        marginal = analysis.marginal_cost
        return None if marginal is None or analysis.decision.is_integer else self.explicit(marginal)

    def _closed_forms(self, analysis: Analysis) -> tuple[sp.Expr, ...]:
        return tuple(map(self.explicit, analysis.roots))

    def analysis(self, decision: str) -> Analysis:
        if decision not in self.case.decisions:
            raise unknown(f"free decision of {self.name}:", str(decision), self.case.decisions)
        return self._analyses.setdefault(decision, Analysis(self.case, self.cycle, decision))

    def explicit(self, expr: Any) -> Any:
        """An abstract expression or relation in this model's laws, and in sympy's own functions."""
        if isinstance(expr, sp.Rel):
            return expr.func(self.explicit(expr.lhs), self.explicit(expr.rhs), evaluate=False)
        if not self.case.laws and not expr.has(Named):
            return standard(expr)
        return standard(simplified(unfold(concrete(expr, self.case.laws))))

    def lambdify(
        self, arguments: Sequence[str] | None = None, module: str = "mpmath"
    ) -> Callable[..., Any]:
        """The cost rate as a function, in "mpmath" at its current precision or in "numpy".

        Its arguments are the free decisions, the free members of sequences and then the parameters,
        unless they are listed.
        """
        from maintpol_sym.derivation.callables import cost_function

        return cost_function(self.case, arguments, module)

    def __repr__(self) -> str:
        values = "".join(f", {name}={shown(value)}" for name, value in self.case.items)
        free = ", ".join([*self.case.decisions, *self.case.curves, *self.case.sequences])
        return f"<Model {self.name}{values}; decides {free or 'nothing'}>"

    @property
    def printable(self) -> "Model":
        """This model, or the same for any laws if their convolutions have no formula."""
        drawn = (entry.law_name for entry in self.case.policy.random)
        laws = dict.fromkeys(name for name in (LIFE.name, *drawn) if name in self.case.laws)
        return Model(self.case.at(laws)) if self.cost_rate.has(Binder) else self

    def _repr_latex_(self) -> str:
        arguments = ", ".join(map(self._typeset, self.case.decisions.values()))
        label = f"C({arguments})" if arguments else "C"
        return rf"$\displaystyle {label} = {self._typeset(self.printable.cost_rate)}$"

    def _typeset(self, value: Any) -> str:
        from maintpol_sym.printers.latex import latex

        if value is None or value == ():
            return r"\text{none}"
        values = value if isinstance(value, tuple) else (value,)
        return r", \quad ".join(latex(item, self.case.scope) for item in values)


class _ByDecision(Mapping[str, Any]):
    """Derives an entry when it is first asked for."""

    def __init__(self, owner: Model, entry: Callable[[Analysis], Any]) -> None:
        self._owner, self._entry = owner, entry

    def __getitem__(self, decision: Any) -> Any:
        return self._entry(self._owner.analysis(str(decision)))

    def __contains__(self, decision: Any) -> bool:
        return str(decision) in self._owner.case.decisions

    def __iter__(self) -> Iterator[str]:
        return iter(self._owner.case.decisions)

    def __len__(self) -> int:
        return len(self._owner.case.decisions)

    def __repr__(self) -> str:
        return repr(dict(self))

    def _repr_latex_(self) -> str:
        typeset, decisions = self._owner._typeset, self._owner.decisions
        entries = _ByDecision(self._owner.printable, self._entry).items()
        rows = (rf"{typeset(decisions[k])}: \quad & {typeset(v)}" for k, v in entries)
        return r"$\displaystyle \begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


def model(policy: Any, values: Mapping[str, Any] | None = None, /, **named: Any) -> Model:
    """The `Model` of a name in the catalogue, of a model file, or of a `Policy`.

    Values, by name or in the mapping `values`, give a special case, as in `model("age", cp=1)`.
    """
    return Model(find_case(policy, merged(values, named)))
