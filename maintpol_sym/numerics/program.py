"""Turns expressions into straight-line code that any arithmetic can run.

This takes the place of sympy's `lambdify`, which throws away the error estimate of an integral,
cannot share work between integrals, and misprints incomplete gamma functions for SciPy. The code
holds only numbered variables, integers and the operation names below: no text of a user.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.algebra.tables import FEWEST_CUTS, cuts
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.base.limits import spend
from maintpol_sym.numerics.bound_variables import depends, hoist, with_canonical_variables
from maintpol_sym.numerics.effort import Effort, in_balls, size_of
from maintpol_sym.numerics.feature_detectors import Detector, detectors, plain_parts
from maintpol_sym.numerics.large_powers import Power, with_grouped_powers
from maintpol_sym.numerics.sum_marks import is_smooth, kinks_and_turns, marks_of
from maintpol_sym.symbols.bindings import BINDING, outer_parts, unnested
from maintpol_sym.symbols.function_records import COMPUTED, RECORDS
from maintpol_sym.symbols.special import (
    Binder,
    Definite,
    Opaque,
    Switch,
    WithBreakpoints,
    with_switches,
    without_meijer,
)

_OPERATIONS = {record.function: name for name, record in COMPUTED.items() if record.function} | {
    Switch: "switch",
    Power: "power",
}
_IN_OTHER_TERMS: dict[Any, Callable[..., sp.Expr]] = {
    **{record.function: record.rewritten for record in RECORDS if record.rewritten},
    Opaque: lambda number: number,
    Definite: lambda number, _: number,
    # sympy writes polygamma at some numbers with these.
    sp.zeta: lambda s, a=1: sp.harmonic(sp.oo, s, evaluate=False) - sp.harmonic(a - 1, s),
    type(sp.EulerGamma): lambda: -sp.polygamma(0, 1, evaluate=False),
    type(sp.Catalan): lambda: (sp.polygamma(1, sp.S.One / 4, evaluate=False) - sp.pi**2) / 8,
    sp.DiracDelta: lambda *_: sp.S.Zero,
}
_CONSTANTS = {sp.pi: "pi()", sp.E: "exp(number(1, 1))", sp.oo: "inf", -sp.oo: "-inf", sp.nan: "nan"}


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """The operations that a program calls, by name, and what a run of it counts as."""

    operations: dict[str, Any]
    effort: Effort = in_balls


@dataclass(frozen=True)
class Integrand:
    """Integrands over one range, as functions of (variable, *constants, *running integrals).

    The last layer gives the integrands. Each earlier one gives integrands whose running integrals,
    from the start of the range up to the variable, the layers after it need.
    """

    layers: tuple["Program", ...]
    #: Functions of (variable, *constants) whose roots are kinks.
    kinks: "Program | None"
    #: In (variable, *constants): what shows the peaks and steps that lie at no break point.
    detectors: tuple[Detector, ...] = ()
    #: Whether it lies within another integral or a sum, or holds one, so that nodes are dear.
    is_nested: bool = False


@dataclass(frozen=True)
class Summand:
    """The term of a sum or a product, as a function of (index, *constants)."""

    term: "Program"
    #: What shows the peaks and steps that lie at no mark, as for an integral.
    detectors: tuple[Detector, ...] = ()
    #: Whether an integral can stand for a long stretch of terms.
    is_smooth: bool = False

    @cached_property
    def integrand(self) -> Integrand:
        return Integrand((self.term,), None, is_nested=True)


class Kernel:
    """Lines of code as a function of `arguments`. `on(arithmetic)(*values)` lists its `results`."""

    def __init__(
        self, arguments: list[str], lines: list[str], results: list[str], inner: list[Any]
    ) -> None:
        self.lines, self.results = lines, results
        #: The integrands, terms and other inner programs. With none, ball results are proofs.
        self.inner = inner
        header = f"def kernel({', '.join(arguments)}):"
        ending = f"spend(effort({size_of(' '.join(lines))}, results))", "return results"
        source = "\n    ".join([header, *lines, f"results = [{', '.join(results)}]", *ending])
        self._code = compile(source, "<kernel>", "exec")
        self._bound: dict[Arithmetic, Callable[..., list[Any]]] = {}

    def on(self, arithmetic: Arithmetic) -> Callable[..., list[Any]]:
        if arithmetic not in self._bound:
            namespace = {**arithmetic.operations, "inner": self.inner, "__builtins__": {}}
            namespace |= {"spend": spend, "effort": arithmetic.effort}
            exec(self._code, namespace)
            self._bound[arithmetic] = namespace["kernel"]
        return self._bound[arithmetic]


class Program(Kernel):
    """`outputs` as functions of `arguments`. `on(arithmetic)(*values)` lists their values."""

    def __init__(
        self, outputs: Iterable[sp.Expr], arguments: Sequence[sp.Symbol], repeated: bool = False
    ) -> None:
        """A program is `repeated` if it gives the integrand or the terms of another."""
        self._repeated = repeated
        prepared = (
            with_grouped_powers(with_switches(without_meijer(sp.S.One * e))) for e in outputs
        )
        self.outputs = [with_canonical_variables(expr) for expr in prepared]
        self.arguments = tuple(arguments)
        self._names: dict[sp.Basic, str] = {s: f"a{i}" for i, s in enumerate(arguments)}
        self.lines, self.inner = [], []
        self._integrals = _outermost_integrals(self.outputs)
        results = [self._emit(output) for output in self.outputs]
        super().__init__([f"a{i}" for i in range(len(arguments))], self.lines, results, self.inner)

    def __reduce__(self) -> Any:
        return Program, (self.outputs, self.arguments)

    def _emit(self, expr: sp.Expr) -> str:
        """The variable that holds `expr`, which is computed on first use."""
        if expr not in self._names:
            if isinstance(expr, sp.Integral):
                self._emit_integrals(expr)
            else:
                self._names[expr] = self._assign(self._code_for(expr))
        return self._names[expr]

    def _assign(self, code: str) -> str:
        name = f"v{len(self.lines)}"
        self.lines.append(f"{name} = {code}")
        return name

    def _listed(self, exprs: Iterable[sp.Expr]) -> str:
        return ", ".join([self._emit(expr) for expr in exprs])

    def _code_for(self, expr: sp.Expr) -> str:
        if expr.is_Rational:
            return f"number({expr.p:#x}, {expr.q:#x})"
        if expr in _CONSTANTS or expr is sp.zoo:
            return _CONSTANTS.get(expr, "nan")
        if expr.is_Add:
            return self._sum(list(expr.args))
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            if expr.exp.is_Integer and expr.exp <= 8:
                return " * ".join([self._emit(expr.base)] * int(expr.exp))
            return f"power({self._listed(expr.args)})"
        if isinstance(expr, sp.log) and expr.args[0].is_Add and 1 in expr.args[0].args:
            return f"log1p({self._emit(expr.args[0] - 1)})"
        if expr.func in _OPERATIONS:
            return f"{_OPERATIONS[expr.func]}({self._listed(expr.args)})"
        if expr.func in _IN_OTHER_TERMS:
            return self._emit(_IN_OTHER_TERMS[expr.func](*expr.args))
        if isinstance(expr, sp.Sum | sp.Product):
            term, index, low, high = unnested(expr)
            if expr.func is sp.Sum:
                return self._total(term, index, low, high)
            if high == sp.oo:
                return self._emit(sp.exp(sp.Sum(sp.log(term), (index, low, high)), evaluate=False))
            return self._call("product", [term], index, low, high)
        if isinstance(expr, sp.Limit):
            return self._call("limit", [expr.args[0]], *expr.args[1:3])
        if isinstance(expr, Binder):
            return self._call(expr.operation, expr.bodies, expr.variable, *expr.operands)
        raise NotComputable(f"{expr} cannot be evaluated: it has no value, or no numerical method.")

    def _sum(self, terms: list[sp.Expr]) -> str:
        parts = []
        # Factors are compared as sets: building a quotient for each would take most of the time.
        split = ((term, *term.as_coeff_Mul()) for term in terms)
        by_factors = {(c, frozenset(sp.Mul.make_args(rest))): term for term, c, rest in split}
        for term in list(terms):
            # c - c exp(z) is computed without cancellation.
            weight, product = term.as_coeff_Mul()
            factors = set(sp.Mul.make_args(product))
            for factor in filter(_may_be_near_one, sp.Mul.make_args(product)):
                other = by_factors.get((-weight, frozenset(factors - {factor} or {sp.S.One})))
                if other is not None and term in terms and other in terms:
                    terms.remove(term)
                    terms.remove(other)
                    parts.append(f"{self._emit(-other)} * {self._less_one(factor)}")
        return " + ".join(parts + [self._emit(term) for term in terms])

    def _less_one(self, power: sp.Expr) -> str:
        if isinstance(power, sp.exp):
            return f"expm1({self._emit(power.exp)})"
        small, plain = self._emit(power.base - 1), f"{self._emit(power)} + number(-1, 1)"
        return f"switch({small}, expm1({self._emit(power.exp)} * log1p({small})), {plain})"

    def _product(self, expr: sp.Expr) -> str:
        above, below = [], []
        for factor in sp.Mul.make_args(expr):
            if factor.is_Pow and factor.exp.is_Integer and factor.exp < 0:
                below.append(self._emit(factor.base**-factor.exp))
            elif factor != -1:
                above.append(self._emit(factor))
        top = ("-" if -1 in expr.args and expr.is_Mul else "") + (
            " * ".join(above) or "number(1, 1)"
        )
        return f"divide({top}, {' * '.join(below)})" if below else top

    def _call(
        self, name: str, bodies: Sequence[sp.Expr], variable: sp.Symbol, *operands: Any
    ) -> str:
        constants: dict[sp.Expr, sp.Symbol] = {}
        if name == "limit" or len(cuts(bodies[0], variable)) >= FEWEST_CUTS:
            # A limit raises the precision as it goes, and its constants must be computed anew.
            # The rows of a table are told apart by their numbers.
            given = sorted(bodies[0].free_symbols - {variable}, key=sp.default_sort_key)
            constants, hoisted = {symbol: symbol for symbol in given}, list(bodies)
        else:
            hoisted = [hoist(body, {variable}, constants) for body in bodies]
        arguments = f"[{self._listed(constants)}], {self._listed(operands)}"
        self.inner.append(Program(hoisted, [variable, *constants.values()]))
        return f"{name}(inner[{len(self.inner) - 1}], {arguments})"

    def _total(self, marked: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> str:
        marks: list[sp.Expr] = []
        term, constants = _unmarked(marked, marks), dict[sp.Expr, sp.Symbol]()
        kinks, turns = kinks_and_turns(term, index)
        searched = []
        for detector in detectors(plain_parts(marked, index), index):
            if detector.test.has(sp.I):  # The logarithm of the -1 of an alternating series.
                continue
            levels = [linear_root(detector.test - int(x), index) for x in detector.levels]
            places = detector.places or (levels if detector.kind == "bend" else [None])
            marks += [] if None in places else places
            searched += [detector.hoisted(index, constants)] if None in places else []
        body = hoist(term, {index}, constants)
        arguments = f"[{self._listed(constants)}], {self._listed([low, high])}"
        arguments += f", [{self._listed(marks_of(marks + turns, index))}], [{self._listed(kinks)}]"
        program = Program([body], [index, *constants.values()], repeated=True)
        self.inner.append(Summand(program, tuple(searched), is_smooth(term, index)))
        return f"total(inner[{len(self.inner) - 1}], {arguments})"

    def _emit_integrals(self, wanted: sp.Integral) -> None:
        """Computes `wanted` together with the other integrals over the same range."""
        _, low, high = wanted.limits[-1]
        group = [wanted] + [
            other
            for other in self._integrals
            if other != wanted
            and other not in self._names
            and other.limits[-1][1:] == (low, high)
            and not (other.has(wanted) or wanted.has(other))
        ]
        self._integrals = [other for other in self._integrals if other not in group]
        variable = sp.Dummy("x", positive=bool(low.is_nonnegative) or None, real=True)
        bodies, breaks = _bodies_and_breaks(group, variable)
        parts = plain_parts(sp.Tuple(*(_body(member, variable) for member in group)), variable)
        found = detectors(parts, variable)
        breaks = list(dict.fromkeys([*breaks, *(x for own in found for x in own.places)]))
        integrand, constants = _layered(bodies, [d for d in found if not d.places], variable, low)
        arguments = f"[{self._listed(constants)}], {self._listed([low, high])}"
        arguments += f", [{self._listed(breaks)}]"
        is_nested = self._repeated or bool(integrand.layers[-1].inner)
        self.inner.append(replace(integrand, is_nested=is_nested))
        values = self._assign(f"integrate(inner[{len(self.inner) - 1}], {arguments})")
        for position, member in enumerate(group):
            self._names[member] = self._assign(f"{values}[{position}]")


def _may_be_near_one(factor: sp.Expr) -> bool:
    """Whether it is exp(z), or like (1 + c z^a)^b with a and b not whole, as in Burr's law."""
    if not (factor.is_Pow and factor.base.is_Add and not factor.exp.is_integer):
        return isinstance(factor, sp.exp)
    one, rest = factor.base.as_coeff_Add()
    return one == 1 and any(p.is_Pow and not p.exp.is_integer for p in sp.Mul.make_args(rest))


def _outermost_integrals(exprs: Iterable[sp.Expr]) -> list[sp.Integral]:
    return outer_parts(sp.Tuple(*exprs), sp.Integral, closed=(*BINDING, sp.Product, Binder))


def _body(integral: sp.Integral, variable: sp.Symbol) -> sp.Expr:
    body, own, _, _ = unnested(integral)
    return body.xreplace({own: variable})


def _unmarked(expr: sp.Expr, breaks: list[sp.Expr]) -> sp.Expr:
    constant, marked = expr.as_independent(WithBreakpoints, as_Add=False)
    if not isinstance(marked, WithBreakpoints):
        return expr
    breaks.extend(marked.args[1:])
    return constant * _unmarked(marked.args[0], breaks)


def _bodies_and_breaks(
    group: list[sp.Integral], variable: sp.Symbol
) -> tuple[list[sp.Expr], list[sp.Expr]]:
    breaks: list[sp.Expr] = []
    bodies = [_unmarked(_body(member, variable), breaks) for member in group]
    for test in _kinks(bodies, variable):
        if (root := linear_root(test, variable)) is not None:
            breaks.append(root)
    return bodies, list(dict.fromkeys(point for point in breaks if not depends(point, {variable})))


def _kinks(bodies: Sequence[sp.Expr], variable: sp.Symbol) -> list[sp.Expr]:
    free = sp.Tuple(*bodies).free_symbols
    tests = {switch.args[0] for body in bodies for switch in body.atoms(Switch)}
    usable = (test for test in tests if variable in test.free_symbols and test.free_symbols <= free)
    return sorted(usable, key=sp.default_sort_key)


def _layered(
    bodies: list[sp.Expr], searched: list[Detector], variable: sp.Symbol, low: sp.Expr
) -> tuple[Integrand, list[sp.Expr]]:
    """Peels off the inner integrals that run up to `variable`, innermost first."""
    layers: list[dict[sp.Expr, sp.Symbol]] = []
    depth_of: dict[sp.Symbol, int] = {}

    def peeled(expr: sp.Expr) -> sp.Expr:
        running = {}
        for inner in _outermost_integrals([expr]):
            own, start, end = inner.limits[-1]
            if end != variable or depends(
                inner.func(_body(inner, own), (own, start, 1)), {variable}
            ):
                continue
            body = peeled(_unmarked(_body(inner, variable), []))
            depth = 1 + max((depth_of[s] for s in body.free_symbols & depth_of.keys()), default=-1)
            layers.extend({} for _ in range(depth + 1 - len(layers)))
            value = layers[depth].setdefault(body, sp.Dummy("w", real=True))
            depth_of[value] = depth
            running[inner] = value + (0 if start == low else inner.xreplace({variable: low}))
        return expr.xreplace(running)

    stages = [[peeled(body) for body in bodies]]
    stages = [list(layer) for layer in layers] + stages
    constants: dict[sp.Expr, sp.Symbol] = {}
    stages = [[hoist(e, {variable, *depth_of}, constants) for e in stage] for stage in stages]
    hoisted = tuple(detector.hoisted(variable, constants) for detector in searched)
    arguments, programs = [variable, *constants.values()], []
    everything = [expr for stage in stages for expr in stage]
    tests = [test for test in _kinks(everything, variable) if not depends(test, set(depth_of))]
    tests = [test for test in tests if linear_root(test, variable) is None]
    kinks = Program(tests, arguments) if tests else None
    for stage, layer in zip(stages, [*layers, {}], strict=True):
        programs.append(Program(stage, arguments, repeated=True))
        arguments = [*arguments, *layer.values()]
    return Integrand(tuple(programs), kinks, hoisted), list(constants)
