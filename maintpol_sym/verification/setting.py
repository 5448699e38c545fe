"""The names that a claim may use, and the assumptions that it makes."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from maintpol_sym.base.errors import InputError, suggestion
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.lorenz import lorenz_form
from maintpol_sym.derivation.model import Model
from maintpol_sym.grammar import (
    Definition,
    Scope,
    canonical,
    define,
    defined_name,
)
from maintpol_sym.grammar.places import reworded
from maintpol_sym.numerics.bound_variables import with_canonical_variables
from maintpol_sym.policies.case import Case
from maintpol_sym.printers.notation import law_name
from maintpol_sym.symbols.functions import Abstract, F, M, PartialMean, Renewals, f
from maintpol_sym.symbols.names import Named, best, n, symbol, t, unfold, y
from maintpol_sym.symbols.random import is_random
from maintpol_sym.verification.assumptions import domain_of
from maintpol_sym.verification.dependences import OnParameters, with_marks
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.random_names import with_drawn, with_random_names
from maintpol_sym.verification.rivals.names import unstarred, with_rival_names, with_rivals
from maintpol_sym.verification.rivals.rival import Rival

_FUNCTIONS = {"residual_life": M, "partial_mean": PartialMean, "renewals": Renewals}
#: A name with its subscript and its star, if it has them.
_NAME = re.compile(r"\\?[A-Za-z][A-Za-z0-9]*(?:_(?:\{\w+\}|\w+))?(?:\^[\s{]*(?:\*|\\ast|\\star))?")
_ARGUMENTS = re.compile(r"[^=(]*\(([^=()]*)\)\s*=")
_RESERVED = re.compile(
    r"(?<![A-Za-z_])(cost|cycle_cost|cycle_length|lorenz_(?:xi|eta)|(?:marginal|part)_[A-Za-z0-9]+)"
)
#: A scope is built on that of one definition fewer. Steps of this many keep the recursion shallow.
_LETS_AT_ONCE = 64
#: The most names within names. Past that, a chain of definitions is written out.
_MOST_LAYERS = 12


@dataclass(frozen=True)
class Setting:
    """A case, with a claim's definitions, assumptions and further variables, all as typed."""

    case: Case
    lets: tuple[str, ...] = ()
    assumes: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    integers: tuple[str, ...] = ()
    #: Whether T^* is the best T. Otherwise the star is only a mark, and T^* is T.
    has_stars: bool = False
    rivals: tuple[Rival, ...] = ()

    @property
    def model(self) -> Model:
        return Domain(self.case).model

    def scope(self, *texts: str, cost: sp.Expr | None = None) -> Scope:
        """The names for `texts`. A quantity of the model is derived only if something names it."""
        every = " ".join((*self.lets, *self.assumes, *texts))
        reserved = tuple(sorted(set(_RESERVED.findall(every))))
        scope = _scope(replace(self, assumes=()), reserved)
        return scope if cost is None else unstarred(scope, self.rivals).extended({"cost": cost})

    def needed(self, read: Callable[["Setting"], sp.Basic]) -> tuple[str, ...]:
        """The definitions without which `read` would give something else."""

        def reading(lets: tuple[str, ...]) -> sp.Basic | None:
            setting = replace(self, lets=lets)
            try:
                assumed = (margin.expr for margin in setting.domain.assumptions)
                return with_canonical_variables(unfold(sp.Tuple(read(setting), *assumed)))
            except InputError:
                return None

        kept, wanted = self.lets, reading(self.lets)
        for place in reversed(range(len(kept))):
            fewer = kept[:place] + kept[place + 1 :]
            kept = fewer if reading(fewer) == wanted else kept
        return kept

    @property
    def domain(self) -> Domain:
        scope = self.scope()
        scope = scope if self.has_stars else with_marks(scope, " , ".join(self.assumes))
        return with_rivals(domain_of(self.case, self.assumes, scope), self.rivals)


@lru_cache(maxsize=256)
def _scope(setting: Setting, reserved: tuple[str, ...]) -> Scope:
    if setting.lets:
        last = 1 if len(setting.lets) % _LETS_AT_ONCE else _LETS_AT_ONCE
        scope = _scope(replace(setting, lets=setting.lets[:-last]), reserved)
        for text in setting.lets[-last:]:
            marked = scope if setting.has_stars else with_marks(scope, text)
            scope = replace(_defined(marked, text, setting.case), dependence=scope.dependence)
        return scope
    case = setting.case
    decisions = frozenset(case.all_decisions.values())
    scope = replace(case.scope, decisions=decisions, written_out=_WrittenOut(case))
    if setting.has_stars:
        scope = scope.extended({best(own).name: best(own) for own in case.decisions.values()})
    functions = {name: _function(kind, case) for name, kind in _FUNCTIONS.items()}
    # M is the mean residual life to some authors and the renewal function to others, so the
    # short names exist only in the models that are printed with them.
    used = {call.parent or type(call) for call in setting.model.cycle.rate.atoms(Abstract)}
    for kind in used & {*_FUNCTIONS.values()}:
        functions[law_name(kind, scope)] = _function(kind, case)
    values = {name: _quantity(setting.model, name)() for name in reserved if name not in scope}
    scope = scope.extended(values, {k: v for k, v in functions.items() if k not in scope})
    hidden = OnParameters(case, quantities=tuple(values.values()), has_rivals=bool(setting.rivals))
    scope = with_rival_names(replace(scope, dependence=hidden), setting.rivals)
    own = dict(_own_symbols(setting, setting.variables, setting.integers))
    return replace(with_random_names(scope, case).extended(own), variables=frozenset(own.values()))


@dataclass(frozen=True)
class _WrittenOut:
    """Puts a case's values and laws into a formula, which shows where that jumps."""

    case: Case

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        return concrete(Domain(self.case).ready(expr), self.case.laws)


def _function(kind: type, case: Case) -> Definition:
    if kind is PartialMean and not case.aged:
        return Definition(lambda limit, age=None: kind(limit), (1, 2))
    if kind is Renewals:
        return Definition(lambda time, age=0: kind(time, age) if age != 0 else kind(time), (1, 2))
    return Definition(kind, (2,) if kind is PartialMean else (1,))


def _own_symbols(
    setting: Setting, variables: Sequence[str], integers: Sequence[str]
) -> Iterator[tuple[str, sp.Symbol]]:
    taken = {canonical(name) for name in setting.case.symbols}
    for spelling in (*variables, *integers):
        if not re.fullmatch(r"[A-Za-z]\w*", name := canonical(spelling), re.ASCII):
            raise InputError(f"'{spelling}' cannot be the name of a variable.")
        if name in taken:
            raise InputError(
                f"{name} is a name of the model already, so it cannot be a new variable."
            )
        yield name, symbol(name, integer=spelling in integers)


def _quantity(model: Model, name: str) -> Callable[[], sp.Expr]:
    """What a reserved name stands for."""
    cycle = model.cycle
    known: dict[str, Callable[[], sp.Expr]] = {
        "cost": lambda: cycle.rate,
        "cycle_cost": lambda: cycle.cost,
        "cycle_length": lambda: cycle.length,
        "lorenz_xi": lambda: lorenz_form(model).xi,
        "lorenz_eta": lambda: lorenz_form(model).eta,
    }
    for part in cycle.parts:
        known[f"part_{part.name}"] = lambda formula=part.formula: formula  # type: ignore[misc]
    for decision in model.decisions:
        known[f"marginal_{decision}"] = lambda own=decision: _marginal(model, own)  # type: ignore[misc]
    if name not in known:
        raise InputError(f"{model.name} has no {name}. {suggestion(name, known)}")
    return known[name]


def _marginal(model: Model, decision: str) -> sp.Expr:
    found = model.analysis(decision).marginal_cost
    if found is None:
        raise InputError(f"{decision} has no marginal cost: it leaves the cycle's length as it is.")
    return found


def _defined(scope: Scope, text: str, case: Case) -> Scope:
    """A new constant keeps its name, so that it is shown and corrected as its author wrote it."""
    try:
        extended = (
            with_drawn(scope, text, case)
            or _as_renewal_equation(scope, text)
            or define(scope, text)
        )
    except InputError as error:
        raise reworded(error, f"In a definition: {error}") from None
    for name, value in extended.values.items():
        new = scope.values.get(name) is not value
        if new and value in scope.decisions and best(value) in scope.values.values():
            return extended.extended({f"{name}star": best(value)})
        if new and is_random(value):
            return extended
        if new and value.args and value.free_symbols.isdisjoint({t, y, n}) and not value.is_number:
            shown = value if _layers(value) < _MOST_LAYERS else unfold(value)
            is_named = shown.args and not shown.is_number
            return extended.extended({name: Named(symbol(name), shown) if is_named else shown})
    head = _ARGUMENTS.match(text)
    if not (head and _RESERVED.search(text)):
        return extended
    names = [canonical(name.strip()) for name in head[1].split(",")]
    fresh = ((k, own) for k, own in extended.functions.items() if scope.functions.get(k) is not own)
    return extended.extended(functions={k: _guarded(own, names, scope, case) for k, own in fresh})


def _guarded(function: Definition, names: list[str], scope: Scope, case: Case) -> Definition:
    """With T given, `C(T) = cost` has a value at that T alone."""

    def build(*arguments: sp.Expr) -> sp.Expr:
        found = function.build(*arguments)
        for name, argument in zip(reversed(names), reversed(arguments), strict=False):
            own = case.symbols.get(name)
            if own is not None and argument not in (own, case.value(name)):
                scope.dependence.check_open(found, own)
        return found

    return replace(function, build=build)


def _layers(expr: sp.Basic) -> int:
    return isinstance(expr, Named) + max(map(_layers, expr.args), default=0)


def _as_renewal_equation(scope: Scope, text: str) -> Scope | None:
    """A function may be defined through itself, if the renewal function solves the equation."""
    if not re.search(r"\\int|∫|ntegral", text) or "renewals" not in scope.functions:
        return None
    name = defined_name(scope, text)
    solved = scope.extended(functions={name: scope.functions["renewals"]})

    def fits() -> bool:
        own = define(solved, text).functions.get(name)
        body = unfold(own.build(t)) if own else t
        return body.has(F, f) and normal(body - Renewals(t)) == 0

    return solved if attempt(fits) else None


def at_the_optimum(scope: Scope, text: str) -> Scope:
    """Where `text` has T^* and no T, names such as `cost` stand for their values at T^*."""
    spelled = {name: own for name, own in scope.values.items() if own.is_Symbol}
    words = [canonical(word) for word in _NAME.findall(text)]
    used = {spelled[word] for word in words if word in spelled}
    marks = {own: best(own) for own in scope.decisions if best(own) in used and own not in used}
    formulas = {
        name: v.xreplace(marks) for name, v in scope.values.items() if v.has(*marks) and v.args
    }
    return replace(scope, values={**scope.values, **formulas}) if marks else scope
