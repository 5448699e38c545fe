"""The sign of a polynomial on a set that other polynomials cut out of the orthant.

A polynomial whose coefficients have one sign has that sign wherever its variables are not negative.
A constraint A v + B >= 0 with A of known sign is built into the variables by a substitution:

    A > 0:  v = (k - B)/A               k >= 0 is the constraint's slack
    A < 0:  v = (B/-A) a/(a + b)        a, b >= 0 split the range of v

Each maps the orthant onto the set, so the test of the coefficients can be made again. A search
tries the constraints and their variables in several orders. It also keeps track of which variables
may be zero, and so tells "positive" from "not negative".
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Flag
from itertools import islice, product
from typing import Any

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.limits import spend

Polynomial = Any
#: Nearly every proof needs a single path. These stop a vain search within milliseconds.
_MOST_STEPS, _MOST_TERMS, _LONGEST_GUARD = 80, 1500, 40


class Sign(Flag):
    """The signs that a quantity may have."""

    NEGATIVE, ZERO, POSITIVE = 1, 2, 4
    NONPOSITIVE, NONZERO, NONNEGATIVE, ANY = 3, 5, 6, 7

    @classmethod
    def of(cls, direction: int, strict: bool = True) -> "Sign":
        found = (cls.ZERO, cls.POSITIVE, cls.NEGATIVE)[direction]
        return found if strict else found | cls.ZERO

    @property
    def direction(self) -> int | None:
        """1 if it is never negative, -1 if never positive, 0 if it is zero, and otherwise None."""
        return (0, -1, 0, -1, 1, None, 1, None)[self.value] if self.value else None

    @property
    def is_strict(self) -> bool:
        """Whether it is surely positive, or surely negative."""
        return self in (Sign.POSITIVE, Sign.NEGATIVE)

    def __mul__(self, other: "Sign") -> "Sign":
        if Sign.ZERO in (self, other):
            return Sign.ZERO
        a, b = self.direction, other.direction
        return (Sign.of(a * b) if a and b else Sign.NONZERO) | ((self | other) & Sign.ZERO)

    def __add__(self, other: "Sign") -> "Sign":
        both = (self | other) & Sign.NONZERO
        return Sign.ANY if both == Sign.NONZERO else both | (self & other & Sign.ZERO)

    def __pow__(self, power: int) -> "Sign":
        """A divisor is not zero wherever the quotient is defined."""
        base = self & Sign.NONZERO if power < 0 and self != Sign.ZERO else self
        if power % 2 or base == Sign.ZERO:
            return base
        return Sign.POSITIVE | (base & Sign.ZERO)


@dataclass(frozen=True)
class Region:
    """Variables are positive unless they are `closed` (may be zero) or `signed` (any real)."""

    ring: Any
    #: Polynomials that are positive, or if the flag is False, not negative.
    constraints: tuple[tuple[Polynomial, bool], ...]
    #: Polynomials that are not zero.
    nonzero: tuple[Polynomial, ...]
    closed: frozenset[int]
    signed: frozenset[int]
    #: The first variable that is not in use.
    spare: int

    def sign(self, polynomial: Polynomial) -> Sign:
        found = Sign.ANY
        for region, image in islice(self._images(polynomial), _MOST_STEPS):
            found &= region._by_coefficients(image)
            is_whole = not region.constraints and found == Sign.ANY
            if found.is_strict or found == Sign.ZERO or (is_whole and _has_both_signs(image)):
                break
        return found or Sign.ANY

    def essential(self, polynomial: Polynomial) -> Polynomial:
        """`polynomial` without its factors that are plainly positive, as u + v is in u^2 - v^2."""
        if len(polynomial) > _LONGEST_GUARD:
            return polynomial
        for factor, power in polynomial.factor()[1]:
            if self._by_coefficients(factor) == Sign.POSITIVE:
                polynomial /= factor**power
        return polynomial

    def _by_coefficients(self, polynomial: Polynomial) -> Sign:
        direction = self._direction(polynomial)
        if not direction:
            return Sign.ANY if direction is None else Sign.ZERO
        terms = self._terms(polynomial)
        return Sign.of(direction, 0 in terms or not _can_kill(terms, self._guards, 0))

    def _direction(self, polynomial: Polynomial) -> int | None:
        """The sign that all its terms share, where they are not zero."""
        spend(20 + len(polynomial))
        numbers = polynomial.coeffs()
        if not numbers or min(numbers) < 0 < max(numbers):
            return None if numbers else 0
        if self.signed and any(
            powers[k] % 2 for powers in polynomial.monoms() for k in self.signed
        ):
            return None
        return 1 if numbers[0] > 0 else -1

    @cached_property
    def _guards(self) -> list[set[int]]:
        """The terms of what is not zero."""
        lasting = [*self.nonzero, *(each for each, strict in self.constraints if strict)]
        return [self._terms(each) for each in lasting if len(each) <= _LONGEST_GUARD]

    def _terms(self, polynomial: Polynomial) -> set[int]:
        """For each term, the variables in it that may be zero, as the bits of a number."""
        degrees = polynomial.degrees()
        places = [k for k in self.closed | self.signed if degrees[k] > 0]
        spend(len(polynomial) * (2 + len(places)))
        return {sum([1 << k for k in places if powers[k]]) for powers in polynomial.monoms()}

    def _images(self, polynomial: Polynomial) -> Iterator[tuple["Region", Polynomial]]:
        """The polynomial after each sequence of substitutions, depth first."""
        yield self, polynomial
        if len(polynomial) > _MOST_TERMS or self.spare == self.ring.nvars():
            return
        for place, variable in self._choices(polynomial):
            region, image = self._substituted(place, variable, polynomial)
            yield from region._images(image)

    def _choices(self, polynomial: Polynomial) -> list[tuple[int, int]]:
        """Pairs of a constraint and a variable, the most promising first."""
        wanted, ranked = _variables(polynomial), []
        used = [_variables(constraint) for constraint, _ in self.constraints]
        for place, (constraint, _) in enumerate(self.constraints):
            alone = not any(used[place] & other for k, other in enumerate(used) if k != place)
            if alone and not used[place] & wanted:
                continue
            for variable in (k for k, degree in enumerate(constraint.degrees()) if degree == 1):
                rest, slope = _in_powers(constraint, variable)
                direction = self._by_coefficients(slope)
                if not direction.is_strict:
                    continue
                if alone and len(used[place]) == 1:
                    return [(place, variable)]  # The order makes no difference to this one.
                mixed = self._direction(rest) is None
                rank = variable not in wanted, mixed, -len(used[place]), -(direction.direction or 0)
                ranked.append((rank, place, variable))
        return [(place, variable) for _, place, variable in sorted(ranked)]

    def _substituted(
        self, place: int, variable: int, polynomial: Polynomial
    ) -> tuple["Region", Polynomial]:
        constraint, strict = self.constraints[place]
        rest, slope = _in_powers(constraint, variable)
        side = self._direction(slope) or 0
        own, other = self.ring.gen(variable), self.ring.gen(self.spare)
        positive = variable not in self.closed
        more: list[tuple[Polynomial, bool]] = []
        if side > 0 or variable in self.signed:
            top, bottom, guards = side * (own - rest), side * slope, []
            more += [] if variable in self.signed else [(top, positive)]
            closed = self.closed - {variable} if strict else self.closed | {variable}
        else:
            top, bottom, guards = rest * own, -slope * (own + other), [own + other]
            more.append((rest, strict or positive))
            closed = self.closed if strict else self.closed | {self.spare}

        def image(old: Polynomial) -> Polynomial:
            """Times a power of `bottom`, which is positive."""
            if old.degrees()[variable] <= 0:
                return old
            total, scale = 0 * old, 1
            for coefficient in reversed(_in_powers(old, variable)):
                total, scale = total * top + coefficient * scale, scale * bottom
            return total

        others = [(image(c), s) for k, (c, s) in enumerate(self.constraints) if k != place]
        guards += (image(guard) for guard in self.nonzero if len(guard) <= _LONGEST_GUARD)
        region = Region(self.ring, (), (*guards,), closed, self.signed - {variable}, self.spare + 1)
        return region.within([*others, *more]), image(polynomial)

    def within(self, constraints: Sequence[tuple[Polynomial, bool]]) -> "Region":
        """This region with `constraints`. One that the orthant meets can only forbid zeros."""
        pending, guards = [], list(self.nonzero)
        for constraint, strict in constraints:
            if self._direction(constraint) in (0, 1):
                guards += [constraint] * (strict and not constraint.is_zero())
            elif len(constraint) <= _MOST_TERMS:
                pending.append((constraint, strict))
        return replace(self, constraints=tuple(pending), nonzero=tuple(guards))


def _variables(polynomial: Polynomial) -> set[int]:
    return {k for k, degree in enumerate(polynomial.degrees()) if degree > 0}


def _in_powers(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """The coefficients of 1, v, v^2 and so on."""
    own, found = polynomial.context().gen(variable), []
    while not polynomial.is_zero():
        polynomial, rest = divmod(polynomial, own)
        found.append(rest)
    return found


def _has_both_signs(polynomial: Polynomial) -> bool:
    """Whether it surely has, in the orthant.

    A term that is first or last in a lexicographic order outweighs all others somewhere.
    """
    used, signs = sorted(_variables(polynomial)), [c > 0 for c in polynomial.coeffs()]
    spend(len(polynomial) * len(used) / 2)
    monomials, found = polynomial.monoms(), set()
    columns = [[int(powers[k]) for powers in monomials] for k in used]
    for first, end in product(range(len(used)), (min, max)):
        terms: Sequence[int] = range(len(monomials))
        for column in columns[first:] + columns[:first]:
            extreme = end(map(column.__getitem__, terms))
            if len(terms := [term for term in terms if column[term] == extreme]) == 1:
                break
        found.add(signs[terms[0]])
        if len(found) > 1:
            return True
    return False


def _can_kill(terms: set[int], lasting: list[set[int]], zeros: int) -> bool:
    """Whether more variables can be zero so that all `terms` are, but none of the `lasting`."""
    if any(guard and all(term & zeros for term in guard) for guard in lasting):
        return False
    left = [term for term in terms if not term & zeros]
    if not left:
        return True
    term = min(left, key=int.bit_count)
    bits = (1 << k for k in range(term.bit_length()) if term >> k & 1)
    return any(_can_kill(terms, lasting, zeros | bit) for bit in bits)
