"""The parameter in which a break-even is sought, its range, and the values that are looked at."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.comparison.contenders import Contender
from maintpol_sym.grammar import split_top_level
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.values import exact
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.vocabulary import Range
from maintpol_sym.printers.values import shown

#: The steps of the grid. Over the usual four powers of ten, each is a factor of 1.26.
_STEPS = 40
#: How far the usual range reaches on either side. A shape is an exponent, and so goes less far.
_REACH, _REACH_OF_A_SHAPE = 100, 5
_SHAPES = ("shape", "sigma")


@dataclass(frozen=True)
class Request:
    """A name as it was typed, with the ends of its range if those were given."""

    name: str
    ends: tuple[sp.Rational, sp.Rational] | None

    @property
    def shared(self) -> str:
        """The shared name whose value changes: `life`, for `life.shape`."""
        return self.name.partition(".")[0]

    @property
    def stand_in(self) -> sp.Rational:
        return self.ends[1] if self.ends else sp.S.One

    def check(self, contenders: Sequence[Contender], given: Mapping[str, Any]) -> None:
        """Raises if it is a law, or an argument of one, that the shared values do not give."""
        is_law = any(self.shared in each.base.policy.named_laws for each in contenders)
        if is_law and self.shared not in given:
            raise InputError(
                f"A break-even in {self.name} needs a shared value of the law {self.shared}."
            )


def request(asked: Any) -> Request:
    """From "cf", "cf=2:10" or ("cf", 2, 10)."""
    if isinstance(asked, str):
        name, equals, span = map(str.strip, asked.partition("="))
        asked = (name, *split_top_level(span, ":")) if equals else (name,)
    is_formed = isinstance(asked, tuple | list) and len(asked) in (1, 3)
    if not (is_formed and isinstance(asked[0], str) and asked[0] and "" not in asked):
        raise InputError("A break-even is asked for as NAME or NAME=LOW:HIGH, such as cf=2:10.")
    name, *typed = asked
    if name == "criterion":
        raise InputError("criterion is no number, so it has no break-even.")
    if not typed:
        return Request(name, None)
    low, high = ends = [exact(end, f"the range of {name}") for end in typed]
    if not (all(end.is_Rational for end in ends) and low < high):
        raise InputError(
            f"The range of {name} needs two finite numbers, the lower first, such as {name}=2:10."
        )
    return Request(name, (low, high))


@dataclass(frozen=True)
class Parameter:
    name: str
    low: sp.Rational
    high: sp.Rational
    is_whole: bool
    #: The given value, if it is within the range.
    start: sp.Rational | None
    #: The law of which it is an argument.
    law: Law | None = None

    def changes(self, value: sp.Rational) -> dict[str, Any]:
        """The shared values at which the parameter is `value`."""
        role, _, path = self.name.partition(".")
        if self.law is None:
            return {role: value}
        return {role: self.law.mapped(lambda _, own, leaf: value if own == path else leaf)}

    @property
    def is_wide(self) -> bool:
        return bool(self.low > 0 and self.high > 10 * self.low)

    @property
    def grid(self) -> list[sp.Rational]:
        """Even in the logarithm over a wide range. One from 0 or below has points near 0 too."""
        low, high = self.low, self.high
        shares = [sp.Rational(k, _STEPS) for k in range(1, _STEPS)]
        if self.is_wide:
            points = [sp.Rational(str(sp.Float((low * (high / low) ** k).n(), 6))) for k in shares]
        else:
            points = [low + (high - low) * k for k in shares]
            points += [end / 10**k for end in (low, high) for k in (2, 3, 4) if low <= 0 <= high]
        if self.is_whole:
            every = high - low <= _STEPS
            points = [sp.Integer(k) for k in (range(low, high) if every else points)]
        given = [] if self.start is None else [self.start]
        return sorted({low, high, *(x for x in (*given, *points) if low < x < high)})


def parameter(
    asked: Request, contenders: Sequence[Contender], given: Mapping[str, Any]
) -> Parameter:
    """`given` are the shared values. A contender has a stand-in for a name that is not one."""
    takers = [each for each in contenders if asked.shared in each.taken]
    cases = [each.unchecked for each in takers]
    own, path = takers[0].taken[asked.shared], asked.name.partition(".")[2]
    law, names = cases[0].values.get(own), [each.taken[asked.shared] for each in takers]
    if own in cases[0].policy.named_laws and isinstance(law, Law):
        leaves = {place: (part, leaf) for part, place, leaf in cases[0].laws[own].leaves()}
        valid = [f"{own}.{place}" for place in leaves if not place.endswith("formula")]
        if f"{own}.{path}" not in valid:
            raise unknown(f"argument of {own}:", asked.name, valid)
        part, value = leaves[path]
        low = -sp.oo if part.is_signed(path) else sp.S.Zero
        spans, is_shape = [Range(low, integer=part.is_whole(path))], path.endswith(_SHAPES)
    elif path:
        raise InputError(f"{own} is no law, so it has no argument {path}.")
    else:
        law, value = None, cases[0].specialise(law) if asked.shared in given else None
        spans = [_span(case, name) for case, name in zip(cases, names, strict=True)]
        is_shape = any(own in _in_shapes(case) for case in cases)
    value = value if value is not None and value.is_Rational else None
    if asked.ends:
        low, high = asked.ends
    else:
        others = [] if is_shape else [k for c in cases for k in _numbers(c, names)]
        sizes = [abs(value)] if value else others or [sp.Integer(1 + is_shape)]
        reach = _REACH_OF_A_SHAPE if is_shape else _REACH
        low, high = _usual(min(sizes) / reach, max(sizes) * reach, spans)
    if is_whole := any(span.integer for span in spans):
        low, high = sp.ceiling(low), sp.floor(high)
    if not low < high:
        raise InputError(f"From {shown(low)} to {shown(high)}, {asked.name} has no two values.")
    start = value if value is not None and low <= value <= high else None
    return Parameter(asked.name, low, high, is_whole, start, law)


def _span(case: Case, name: str) -> Range:
    return Range() if name not in case.symbols else case.range(name)


def _in_shapes(case: Case) -> set[str]:
    """The names in the shapes of the laws as they were given."""
    laws = (law for law in case.values.values() if isinstance(law, Law))
    leaves = (leaf for law in laws for _, path, leaf in law.leaves() if path.endswith(_SHAPES))
    return {own.name for leaf in leaves for own in leaf.free_symbols}


def _numbers(case: Case, without: Sequence[str]) -> Iterator[sp.Rational]:
    """The sizes of the given values, which hint at the size of one that has none."""
    for name, value in case.items:
        for leaf in [k for *_, k in value.leaves()] if isinstance(value, Law) else [value]:
            if name not in without and isinstance(leaf, sp.Rational) and leaf:
                yield abs(leaf)


def _usual(least: sp.Rational, most: sp.Rational, spans: Sequence[Range]) -> tuple[Any, Any]:
    """All of a bounded range, and otherwise from `least` to `most` as far as the ranges allow."""
    low = max((span.low for span in spans if span.low.is_Rational), default=-most)
    highs = [span.high for span in spans if span.high.is_Rational]
    if highs:
        return low, min(highs)
    return (low, max(most, 2 * low)) if low < 0 else (max(low, least), max(most, 2 * low))
