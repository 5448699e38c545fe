"""A fixed tanh-sinh rule over whole arrays of integrals, with an estimate of its error."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

Array = Any
_STEP, _REACH = 1 / 10, 34
# Beyond the last break, pieces grow in the logarithm: gently at first, for steep laws.
_TAIL = np.cumsum(2.0 ** np.arange(-3, 9))


@cache
def _rule() -> tuple[Array, Array, Array]:
    """Each node's distance from the nearer end of [0, 1], its weight, and its side."""
    grid = _STEP * np.arange(-_REACH, _REACH + 1)
    near = 1 / (1 + np.exp(np.pi * np.sinh(np.abs(grid))))
    return near, _STEP * np.pi * np.cosh(grid) * near * (1 - near), grid < 0


@cache
def _running(size: int) -> Array:
    """The matrix that turns the terms of a sum into the integrals up to each node (sinc method)."""
    from scipy.special import sici

    lag = np.arange(size)[None, :] - np.arange(size)[:, None]
    return 0.5 + sici(np.pi * lag)[0] / np.pi


def _nodes(a: Array, b: Array) -> tuple[Array, Array]:
    """Nodes and weights on [a, b], spaced in the logarithm where a > 0."""
    near, weight, left = _rule()
    step = np.where(left, near, -near)
    end = np.where(left, a, b)
    span = np.log(b / a)
    points = np.where(a > 0, end * np.exp(step * span), end + step * (b - a))
    return points, weight * np.where(a > 0, points * span, b - a)


def _piece(
    layers: Sequence[Callable[..., list[Array]]],
    points: Array,
    weights: Array,
    constants: Sequence[Array],
    start: list[Array],
    forgiven: Array,
) -> tuple[list[Array], list[Array]]:
    """The terms of each integral over one piece, and the running integrals at its end."""
    running: list[Array] = []
    end: list[Array] = []
    for layer in layers:
        terms = [value * weights for value in layer(points, *constants, *running)]
        terms = [np.where(forgiven & ~np.isfinite(term), 0.0, term) for term in terms]
        if layer is not layers[-1]:
            for term in terms:
                before = start[len(end)] if start else 0.0
                running.append(before + term @ _running(term.shape[-1]))
                end.append(before + term.sum(-1, keepdims=True))
    return terms, end


def integrate(
    layers: Sequence[Callable[..., list[Array]]],
    constants: Sequence[Array],
    low: Array,
    high: Array,
    breaks: Sequence[Array],
) -> list[list[Array]]:
    """[value, error] for each output of the last of `layers`."""
    shape = np.broadcast(low, high, *constants, *breaks).shape
    orientation = np.where(high < low, -1.0, 1.0)
    low, high = (np.broadcast_to(pick(low, high), shape) for pick in (np.minimum, np.maximum))
    constants = [np.asarray(constant)[..., None] for constant in constants]
    marks = [np.where(np.isfinite(mark), mark, low) for mark in breaks or [np.abs(low) + 1.0]]
    marks = np.sort([low, *(np.clip(mark, low, high) for mark in marks)], axis=0)
    last = np.where(marks[-1] > 0, marks[-1], 1.0)
    edges = [*marks, *(np.minimum(last * np.exp(growth), high) for growth in _TAIL), high]
    at_an_end = _rule()[0] < 1e-9
    value = error = size = np.zeros(1)
    start: list[Array] = []
    done = np.zeros(shape, dtype=bool)
    for index, (a, b) in enumerate(zip(edges, edges[1:], strict=False)):
        in_tail = index >= len(marks) - 1
        idle = (done | (a >= b))[..., None]
        if index and idle.all():
            continue
        points, weights = _nodes(a[..., None], b[..., None])
        weights, forgiven = np.where(idle, 0.0, weights), at_an_end | idle | in_tail
        terms, end = _piece(layers, points, weights, constants, start, forgiven)
        coarse = [2 * term[..., ::2] for term in terms]
        if end:
            halved = points[..., ::2], 2 * weights[..., ::2]
            coarse, _ = _piece(layers, *halved, constants, start, forgiven[..., ::2])
        terms, coarse, start = np.array(terms), np.array(coarse), end
        part, weight = terms.sum(-1), np.abs(terms).sum(-1)
        # Halving the step about doubles the digits; a power of 1.5 leaves room.
        change = np.abs(part - coarse.sum(-1))
        error = error + change * np.sqrt(change / np.maximum(weight, 1e-300))
        error = error + np.abs(terms[..., [0, -1]]).sum(-1) + 2e-15 * weight
        value, size = value + part, size + weight
        if in_tail:
            done = done | (weight < 1e-17 * size).all(0)
        if index == len(edges) - 2:
            error = np.where(idle[..., 0], error, np.inf)
    shaped = (np.reshape(array, (-1, *shape)) for array in (value, error))
    return [[orientation * v, e] for v, e in zip(*shaped, strict=True)]
