"""The symbols of a policy, and what its names mean in a formula."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.grammar import Definition, Scope, canonical, define
from maintpol_sym.grammar.arithmetic import apply
from maintpol_sym.grammar.formulas import read_sides
from maintpol_sym.laws.law import FAMILIES, Law
from maintpol_sym.laws.requirements import is_met
from maintpol_sym.laws.stated import law_of
from maintpol_sym.laws.values import exact
from maintpol_sym.policies.indices import counting_symbols
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.random_entries import RandomEntry
from maintpol_sym.policies.sources import read_source, scope_for_laws, with_sources
from maintpol_sym.policies.variables import Variable
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols import functions as law
from maintpol_sym.symbols.names import Chance, n, symbol, t, y
from maintpol_sym.symbols.random import Source
from maintpol_sym.symbols.sequences import sequence

CYCLE_NAMES = ("cycle_cost", "cycle_length")
_SERIES = re.compile(r"(?i)sum|prod|[∑∏ΣΠ]|\\Sigma|\\Pi")


@dataclass(frozen=True)
class Range:
    """An interval of numbers, or of whole numbers."""

    low: sp.Expr = sp.S.Zero
    high: sp.Expr = sp.oo
    has_low: bool = True
    has_high: bool = True
    integer: bool = False

    def __str__(self) -> str:
        ends = f"{shown(self.low)}, {shown(self.high)}"
        return f"{'[' if self.has_low else '('}{ends}{']' if self.has_high else ')'}"

    def margins(self, value: sp.Expr) -> list[tuple[bool, sp.Expr]]:
        """How far `value` lies within each finite end, after whether that end is the lower."""
        lower = [] if self.low == -sp.oo else [(True, value - self.low)]
        return lower + ([] if self.high == sp.oo else [(False, self.high - value)])

    def check(self, name: str, value: sp.Expr) -> None:
        """Raises unless the number `value` lies within the ends that are numbers."""
        if self.integer and not (value.is_Integer or value == sp.oo):
            raise InputError(f"{name} must be a whole number, but it is {shown(value)}.")
        if _is_plainly_between(self.low, value, self.high):
            return
        margins = dict(self.margins(value))
        for below, end, closed in (
            (True, self.low, self.has_low),
            (False, self.high, self.has_high),
        ):
            if (value == end and not closed) or (
                end.is_number and below in margins and not is_met(margins[below], may_vanish=closed)
            ):
                raise InputError(f"{name} must {self.demand(below)}, but it is {shown(value)}.")

    @property
    def tight(self) -> "Range":
        """Of whole numbers: from the least to the greatest of them. The ends may be formulas."""
        if not self.integer:
            return self
        low = sp.ceiling(self.low) if self.has_low else sp.floor(self.low) + 1
        high = sp.floor(self.high) if self.has_high else sp.ceiling(self.high) - 1
        return Range(low, high, integer=True)

    def whole(self, name: str) -> "Range":
        """The whole numbers within these ends, which are numbers."""
        found = Range(self.low, self.high, self.has_low, self.has_high, True).tight
        if found.low > found.high:
            raise InputError(f"The range of {name}, {self}, holds no whole number.")
        return found

    def demand(self, below: bool) -> str:
        """What a value that is too low, or else too high, must do."""
        if self.high != sp.oo:
            return f"lie in {self}"
        if not below or self.low == -sp.oo:
            return "be finite"
        if self.low == 0:
            return "not be negative" if self.has_low else "be positive"
        return f"be {'at least' if self.has_low else 'more than'} {shown(self.low)}"


def _is_plainly_between(low: sp.Expr, value: sp.Expr, high: sp.Expr) -> bool:
    """In whole numbers, which are many times quicker to compare than sympy's."""
    if not (value.is_Rational and low.is_Rational and low.p * value.q < value.p * low.q):
        return False
    return high is sp.oo or bool(high.is_Rational and value.p * high.q < high.p * value.q)


def law_functions(record: law.NamedLaw, aged: bool) -> dict[str, Definition]:
    """F, r and the rest. Unless a law that may age is `aged`, an age given to it is ignored."""

    def definition(function: Any) -> Definition:
        if record.discrete:
            return Definition(partial(apply, function))
        if not record.may_age:
            return Definition(function)
        if aged:
            return Definition(function, (2,))
        return Definition(lambda cost, age=None: function(cost), (1, 2))

    return {name: definition(function) for name, function in record.by_letter.items()}


def varying(name: str, points: set[sp.Symbol]) -> Definition:
    """The function `name`, which is also a value: c0(T + x) is a call, and c0(1 - p) a product.

    `points` are the symbols at whose sums it is taken, beside the variables of integrals.
    """

    def accepts(argument: sp.Expr) -> bool:
        moving = {s for s in argument.free_symbols if s in points or s.is_Dummy}
        if argument.is_Atom or not moving:
            return bool(argument.is_Atom)
        if all(term.is_Symbol for term in sp.Add.make_args(argument)):
            return True
        if argument.has(law.Abstract):
            return False
        raise InputError(
            f"{name}({shown(argument)}) could be a call or a product. For a product, write "
            f"{name}*(...). For a call, define a function with --let, such as v(t) = {name}(t)."
        )

    return Definition(law.function(name), accepts=accepts)


class Vocabulary:
    """The symbol and the range of each of a policy's variables, and its random variables.

    The names in `whole` are whole numbers, and those in `spans` have that range, though they are
    not declared so.
    """

    def __init__(
        self, policy: Policy, whole: Collection[str] = (), spans: Mapping[str, str] | None = None
    ) -> None:
        self.policy = policy
        self.spellings = {canonical(name): name for name in policy.variables}
        self.variables = {
            name: _as_whole(v, v in policy.decisions) if name in whole else v
            for name, v in policy.variables.items()
        }
        for name, span in (spans or {}).items():
            self.variables[name] = replace(self.variables[name], range=span, usual=False)
        plain = Scope({v.name: symbol(v.name) for v in policy.parameters})
        rough = {name: _range(v, plain) for name, v in self.variables.items()}
        self.symbols = {name: _symbol(name, within) for name, within in rough.items()}
        exactly = Scope({v.name: self.symbols[v.name] for v in policy.parameters})
        self.ranges = {name: _range(v, exactly) for name, v in self.variables.items()}
        #: For each sequence of decisions: its count, and the range of a member.
        self.sequences = {
            v.name: (
                exact(v.count, f"the count of {v.name}", Scope(self.symbols)),
                _range(v, exactly),
            )
            for v in policy.sequences
        }

    @cached_property
    def sources(self) -> dict[str, Source]:
        """By their names in a scope."""
        return {entry.key: self.source(entry) for entry in self.policy.random}

    def source(self, entry: RandomEntry) -> Source:
        return read_source(entry, self.policy, Scope() if entry.law_name else self._for_laws)

    @cached_property
    def _for_laws(self) -> Scope:
        return scope_for_laws(self._certain(False), self.policy)

    def member(self, spelling: str) -> tuple[str, int] | None:
        """The sequence and the number of a member such as x3."""
        for name in self.sequences:
            if found := re.fullmatch(rf"{name}_?\{{?([1-9][0-9]{{0,5}})\}}?", spelling):
                return name, int(found[1])
        return None

    @property
    def points(self) -> set[sp.Symbol]:
        """The symbols at which a function that is a parameter may be taken."""
        return {t, n, *(self.symbols[variable.name] for variable in self.policy.decisions)}

    def argument(self, name: str) -> sp.Symbol:
        """The variable of which `name` is a function; the age, if it is not declared as one."""
        of = self.policy.variables[name].of
        return self.symbols.get(of, n if of == "n" else t)

    def term(self, name: str) -> sp.Expr:
        """`name` as it stands in a formula: a symbol, or a function of its own variable."""
        is_function = self.policy.variables[name].of
        return law.function(name)(self.argument(name)) if is_function else self.symbols[name]

    def scope(self, *, aged: bool = False) -> Scope:
        """The policy's names, which shadow those of the laws."""
        return with_sources(self._certain(aged), self.policy.random, self.sources)

    def _certain(self, aged: bool) -> Scope:
        """All but the random variables."""
        variables = self.policy.variables
        functions = {name: varying(name, self.points) for name, v in variables.items() if v.of}
        for own in self.policy.sequences:
            functions[f"{own.name}_"] = Definition(sequence(own.name, own.increasing))
        from_zero = (name for name, r in self.ranges.items() if r.low == 0 and r.has_low)
        laws = Scope(
            {"t": t, "y": y, "n": n}, may_vanish=frozenset(map(self.symbols.get, from_zero))
        )
        for record in self.policy.named_laws.values():
            laws = laws.extended(functions=law_functions(record, aged))
        return laws.extended({name: self.term(name) for name in variables}, functions)

    def counting(self) -> set[str]:
        """The variables that serve as indices, in those formulas that can be read so far."""
        policy, found = self.policy, []
        found += [sequence("x", False)(count) for count, _ in self.sequences.values()]
        for entry in policy.random:
            with suppress(InputError):
                found.append(self.source(entry))
        with suppress(InputError):
            scope = self.scope().extended({law.REPAIR.name: y})
            for text in policy.let:
                scope = define(scope, text)
                found += scope.values.values()
            unread = {name: sp.Dummy() for name in CYCLE_NAMES if name not in scope}
            for text in (*policy.formulas, *policy.constraints):
                with suppress(InputError):
                    found += read_sides(str(text), scope.extended(unread))
        counts = counting_symbols(sp.Tuple(*found))
        counts |= {leaf for own, path, leaf in self._leaves() if own.is_whole(path)}
        return {name for name, own in self.symbols.items() if own in counts and not own.is_integer}

    def chances(self) -> dict[str, str]:
        """The range of each variable that has none stated, and is a chance in a stated law."""
        found = {}
        for own, path, leaf in self._leaves():
            family = FAMILIES[own.family]
            if leaf.is_Symbol and path in (*family.at_most_one, *family.below_one):
                low, high = "(["[own.family == "bernoulli"], ")]"[path in family.at_most_one]
                found[leaf.name] = f"{low}0, 1{high}"
        return {k: v for k, v in found.items() if k in self.variables and self.variables[k].usual}

    def _leaves(self) -> Iterator[tuple[Law, str, sp.Expr]]:
        """The arguments of the stated laws that can be read."""
        for entry in self.policy.random:
            with suppress(InputError):
                if isinstance(stated := law_of(self.source(entry)), Law):
                    yield from stated.leaves()


@lru_cache(maxsize=256)
def vocabulary(policy: Policy) -> Vocabulary:
    words, whole = Vocabulary(policy), set[str]()
    texts = " ".join(map(str, (*policy.let, *policy.formulas, *policy.constraints)))
    if policy.random or policy.sequences or _SERIES.search(texts):
        while new := {name for name in words.counting() if not words.variables[name].of} - whole:
            whole |= new
            words = Vocabulary(policy, whole)
        if spans := words.chances():
            words = Vocabulary(policy, whole, spans)
    return words


def _as_whole(variable: Variable, is_decision: bool) -> Variable:
    """A decision then starts at 1, unless its range is stated."""
    within = "[1, inf]" if variable.usual and is_decision else variable.range
    return replace(variable, integer=True, range=within)


def _range(variable: Variable, scope: Scope) -> Range:
    low, high = (exact(end, f"the range of {variable.name}", scope) for end in variable.ends)
    if (high - low).is_extended_nonpositive:
        raise InputError(f"The range of {variable.name}, {variable.range}, must run upwards.")
    return Range(low, high, variable.range[0] == "[", variable.range[-1] == "]", variable.integer)


def _symbol(name: str, within: Range) -> sp.Symbol:
    signed = not within.low.is_extended_nonnegative
    if not signed and not within.integer and (1 - within.high).is_nonnegative:
        return Chance(name, positive=True)
    return symbol(name, signed=signed, integer=within.integer)
