"""What the names in a formula mean."""

from collections.abc import Callable, ItemsView, Iterator, Mapping, ValuesView
from dataclasses import dataclass, field, replace
from typing import TypeVar

import sympy as sp

from maintpol_sym.grammar.spelling import canonical
from maintpol_sym.symbols.names import Response
from maintpol_sym.symbols.random import Expectation, Source
from maintpol_sym.symbols.special import Pending, takes_both_signs, with_switches

Meaning = TypeVar("Meaning")


@dataclass(frozen=True)
class Definition:
    """The meaning of a function's name.

    Where the name is a value too, `accepts(*arguments)` tells a call from a product. A family
    such as zeta_n is filed under "zeta_", and takes its index as its first argument.
    """

    build: Callable[..., sp.Expr]
    arities: tuple[int, ...] = (1,)
    accepts: Callable[..., bool] | None = None
    #: For the "cdf" or the "survival" of a random variable: its source, and which of those it is.
    of_draw: tuple[Source, str] | None = None


@dataclass(frozen=True)
class Phrase:
    """The texts of a name's tokens, with None for each argument of `build`."""

    pattern: tuple[str | None, ...]
    build: Callable[..., sp.Expr]
    #: Names in the pattern that are only marks. One that gains a meaning is an argument again.
    marks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Dependence:
    """What formulas depend on without showing it. Outside a claim, that is nothing."""

    def follows(self, expr: sp.Expr, variable: sp.Symbol) -> bool:
        """Whether `expr` holds a best value that moves with `variable`."""
        return False

    def check_open(self, expr: sp.Expr, variable: sp.Symbol) -> None:
        """Raises unless `variable` can be moved in `expr`."""

    def response(self, expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        """The derivative of such an expression."""
        return Response(expr, variable)

    def exposed(self, expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Symbol]:
        """Any other expression and its variable, in a form that can be differentiated."""
        return expr, variable


class Names(Mapping[str, Meaning]):
    """A read-only mapping that is blind to the spelling of its keys."""

    def __init__(self, meanings: Mapping[str, Meaning]) -> None:
        self._meanings = {canonical(name): meaning for name, meaning in meanings.items()}

    def __getitem__(self, name: str) -> Meaning:
        return self._meanings[canonical(name)]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and canonical(name) in self._meanings

    def items(self) -> ItemsView[str, Meaning]:
        return self._meanings.items()

    def values(self) -> ValuesView[Meaning]:
        return self._meanings.values()

    def __iter__(self) -> Iterator[str]:
        return iter(self._meanings)

    def __len__(self) -> int:
        return len(self._meanings)

    def __hash__(self) -> int:
        return hash(frozenset(self._meanings.items()))

    def __repr__(self) -> str:
        return repr(self._meanings)


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use. In an `open` scope any other name is a new symbol."""

    values: Mapping[str, sp.Expr] = field(default_factory=dict)
    functions: Mapping[str, Definition] = field(default_factory=dict)
    open: bool = False
    #: The symbols after which a star may mark the optimum.
    decisions: frozenset[sp.Symbol] = frozenset()
    #: The left side of each definition so far: a name, and the names of its arguments.
    heads: tuple[tuple[str, tuple[str, ...]], ...] = ()
    #: On what in those definitions was skipped, or had a second reading.
    notes: tuple[str, ...] = ()
    #: Puts in what is known of the functions, so that a Stieltjes integral finds their jumps.
    written_out: Callable[[sp.Expr], sp.Expr] = with_switches
    #: What E[...] makes of a formula.
    mean: Callable[[sp.Expr], sp.Expr] = Expectation
    #: Names that have another value within E[...], such as the cost of a cycle.
    in_means: Mapping[str, sp.Expr] = field(default_factory=dict)
    #: Positive symbols that may yet be given the value 0.
    may_vanish: frozenset[sp.Symbol] = frozenset()
    #: The further variables of a claim, each of which may still be the index of a family.
    variables: frozenset[sp.Symbol] = frozenset()
    #: Names with a bracket in them, such as C[P] or E[N(t)]. The latest comes first.
    phrases: tuple[Phrase, ...] = ()
    #: In an optimality condition a star is only a mark, so T and T^* are the same.
    is_condition: bool = False
    dependence: Dependence = Dependence()

    def __post_init__(self) -> None:
        for key in ("values", "functions", "in_means"):
            if not isinstance(meanings := getattr(self, key), Names):
                object.__setattr__(self, key, Names(meanings))

    def __contains__(self, name: str) -> bool:
        return name in self.values or name in self.functions

    def tested(self, test: sp.Expr) -> sp.Expr:
        """`test` for a `Switch`: held back, if its sign is known only while no name is 0."""
        if takes_both_signs(test) or not (doubtful := self.may_vanish & test.free_symbols):
            return test
        weak = {own: sp.Dummy(nonnegative=True, integer=own.is_integer) for own in doubtful}
        sign = test.is_extended_positive
        return test if sign in (None, test.xreplace(weak).is_extended_positive) else Pending(test)

    def extended(
        self,
        values: Mapping[str, sp.Expr] | None = None,
        functions: Mapping[str, Definition] | None = None,
        open: bool | None = None,
    ) -> "Scope":
        """This scope with more names, each of which hides any older value or function."""
        new = Scope(values or {}, functions or {})
        hidden = {*new.values, *new.functions}
        return replace(
            self,
            values={**{k: v for k, v in self.values.items() if k not in hidden}, **new.values},
            functions={
                **{k: v for k, v in self.functions.items() if k not in hidden},
                **new.functions,
            },
            in_means={k: v for k, v in self.in_means.items() if k not in hidden},
            open=self.open if open is None else open,
        )
