"""Which instances are tried, and in what order."""

import random
from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.kernels.estimates import estimate
from maintpol_sym.kernels.precision import sign_of, to_mpf
from maintpol_sym.laws.values import exact
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.sampling.drawing import Reach, rounded
from maintpol_sym.verification.sampling.sampler import Instance, Sampler

SEED = 20
_LEAST = 24
_BATCH = 150
# A new shape must be compiled, which costs far more than another instance.
_RUN = 6
_NUDGES = tuple(sp.Rational(side, 10**k) for k in (1, 4, 12) for side in (1, -1))


def ordinary(sampler: Sampler) -> Iterator[Instance]:
    """Instances of ordinary size. The second has its whole numbers at their least."""
    rounds, run = ([Reach.ORDINARY] * 6, _RUN) if sampler.has_choices else ([Reach.ORDINARY], 1)
    found = sampler.instances(rounds, random.Random(SEED), run)
    for place, instance in enumerate(found):
        yield instance
        if not place:
            yield from _with_least_counts(sampler, instance)


def thorough(sampler: Sampler, exprs: sp.Tuple) -> Iterator[Instance]:
    """Every shape at ordinary sizes, and then far from them."""
    shapes, rng = sampler.shapes, random.Random(SEED)
    if not sampler.has_choices:
        yield from ordinary(sampler)
        return
    repeats = max(1, _LEAST // (2 * len(shapes)))
    for place, instance in enumerate(sampler.instances([Reach.ORDINARY] * repeats, rng)):
        yield instance
        if not place:
            yield from _with_least_counts(sampler, instance)
    yield from sampler.instances([Reach.WIDE] * repeats, rng)
    # A quadrature can miss all that matters in a range of a billion lifetimes.
    closed = [shape for shape in shapes if not _integrates(sampler, shape, exprs)]
    far = [(shape, Reach.EXTREME) for shape in closed[:2]]
    far += [(shape, Reach.HINTED) for shape in (closed or shapes)[:1] if sampler.hints]
    for shape, reach in far * (_LEAST if closed else 8):
        if distant := sampler.draw(shape, reach, rng):
            yield distant


def _integrates(sampler: Sampler, shape: tuple, exprs: sp.Tuple) -> bool:
    try:
        outputs = sampler.program(shape, exprs).outputs
    except ArithmeticError:
        return True
    endless = (s for e in outputs for s in e.atoms(sp.Sum) if s.limits[-1][2] == sp.oo)
    return any(e.has(sp.Integral, sp.Limit) for e in outputs) or any(endless)


def _with_least_counts(sampler: Sampler, instance: Instance) -> Iterator[Instance]:
    counts = [own for own in sampler.symbols if own.is_integer and own not in sampler.moving]
    for least in (1, 2) if counts else ():
        if sampler.admits(moved := instance.moved(dict.fromkeys(counts, sp.Integer(least)))):
            yield moved


def kink_tests(exprs: sp.Tuple) -> list[sp.Expr]:
    """What decides each maximum, minimum and case. In an integral, it is taken at the ends."""
    tests = {switch.args[0] for switch in exprs.atoms(Switch)}
    for ranged in sorted(exprs.atoms(sp.Integral, sp.Sum), key=sp.count_ops):
        for own, *ends in ranged.limits:
            finite = [end for end in ends if not end.is_infinite]
            within = [test for test in tests if own in test.free_symbols]
            tests |= {test.subs(own, end) for test in within for end in finite}
    free = (test for test in tests if test.free_symbols <= exprs.free_symbols)
    return sorted((test for test in free if not test.has(sp.nan, sp.zoo)), key=sp.default_sort_key)


def round_kinks(
    sampler: Sampler, tests: list[sp.Expr], seen: set[tuple[sp.Expr, int]]
) -> Iterator[Instance]:
    """Instances on every side of the kinks, and just beside them. `seen` gets (test, side)."""
    rng = random.Random(SEED)
    for place, shape in enumerate(sampler.shapes if tests else ()):
        if not sampler.arguments(shape):
            return
        program, patterns = sampler.program(shape, tests), set[tuple]()
        for reach in Reach:
            rows = sampler.batch(shape, reach, _BATCH, rng)
            sides = np.array([test.sign for test in estimate(program, *rows.T)]).T
            for row, pattern in zip(rows, map(tuple, sides), strict=True):
                fresh = set(zip(tests, pattern, strict=True)) - seen
                wanted = fresh or (place < 2 and pattern not in patterns and len(patterns) < 16)
                if wanted and sampler.admits(instance := sampler.instance(shape, row)):
                    patterns.add(pattern)
                    seen.update(fresh)
                    yield instance
        if not place and (start := sampler.draw(shape, Reach.ORDINARY, rng)):
            for instance in beside(sampler, start, tests):
                signs = map(sign_of, sampler.balls(instance, tests, 20))
                seen.update(zip(tests, signs, strict=True))
                yield instance


def beside(
    sampler: Sampler, start: Instance, tests: list[sp.Expr], nudges: Sequence[sp.Expr] = _NUDGES
) -> Iterator[Instance]:
    """`start` moved next to a root of each test. A window may be too narrow for any draw."""
    for test in tests:
        for own in sorted(test.free_symbols, key=str)[:2]:
            root = linear_root(test, own)
            value = to_mpf(sampler.balls(start, [root], 60)[0]) if root is not None else None
            if value is None or not abs(value) < 1e300:
                continue
            centre = exact(rounded(float(value), 15), own.name)
            nearby = [sp.floor(centre) + k for k in (0, 1)] if own.is_integer else []
            for point in nearby or (centre * (1 + nudge) for nudge in nudges):
                if sampler.admits(moved := start.moved({own: point})):
                    yield moved
