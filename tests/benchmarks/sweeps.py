"""Sweeps beside hand-written NumPy, beside single solves, at a million rows, and in processes."""

import json
import os
import resource
import subprocess
import sys
import time

import mpmath
import numpy as np
from scipy.special import gamma, gammainc

import maintpol_sym as ms

CHECKED_ROWS = 40


def weibull_rows(seed, count):
    draw = np.random.default_rng(seed)
    return draw.uniform(1.2, 5, count), draw.uniform(100, 5000, count), draw.uniform(2, 50, count)


def ours(shape, scale, cf, **options):
    result = ms.sweep("age", life=ms.weibull(shape=shape, scale=scale), cp=1, cf=cf, **options)
    return result.decisions["T"], result.cost_rate


def by_hand(shape, scale, cf):
    """Newton's method on log(r(T) * area(T) - F(T)) against log T, from the root for small T."""
    target, mean = 1 / (cf - 1), gamma(1 + 1 / shape)
    x = np.log(target / (shape - 1)) / shape
    for _ in range(50):
        z = np.exp(shape * x)
        product = shape * z / np.exp(x) * mean * gammainc(1 / shape, z)
        left = product + np.expm1(-z)
        step = np.log(left / target) * left / ((shape - 1) * product)
        x -= step
        if np.abs(step).max() < 1e-13:
            break
    age = np.exp(x)
    return scale * age, (cf - 1) * shape * age ** (shape - 1) / scale


def digits_of(found, shape, scale, cf):
    """The right digits of an age and its cost rate, by mpmath."""
    with mpmath.workdps(30):
        k, scale, cf = (mpmath.mpf(str(value)) for value in (shape, scale, cf))

        def condition(u):
            return u ** (k - 1) * mpmath.gammainc(1 / k, 0, u**k) + mpmath.expm1(-(u**k))

        near = float(found[0]) / scale
        u = mpmath.findroot(lambda u: condition(u) - 1 / (cf - 1), (near, near * (1 + 1e-6)))
        right = scale * u, (cf - 1) * k * u ** (k - 1) / scale
        return float(
            -mpmath.log10(max(abs(float(a) / b - 1) for a, b in zip(found, right, strict=True)))
        )


def timed(work, *arguments, clock=time.process_time, **options):
    start = clock()
    return work(*arguments, **options), clock() - start


def beside_numpy(turns=15):
    """The seconds of each: the least of five runs on the same rows, and the median of those.

    Each run has them in another order, so that no cache serves it from the run before. Digits are
    checked in the rows where the two differ most.
    """
    ours(*weibull_rows(0, 100))
    seconds, worst = [], 17.0
    for turn in range(1, turns + 1):
        inputs = weibull_rows(turn, 10_000)
        orders = [[np.roll(values, run) for values in inputs] for run in range(5)]
        runs = [(timed(ours, *rolled), timed(by_hand, *rolled)) for rolled in orders]
        seconds.append(np.min([(first, second) for (_, first), (_, second) in runs], axis=0))
        (found, _), (other, _) = runs[0]
        gaps = np.abs(np.divide(found, other) - 1).max(axis=0)
        assert np.isfinite(gaps).all()
        for row in np.argsort(gaps)[-CHECKED_ROWS // turns - 1 :]:
            worst = min(worst, digits_of([v[row] for v in found], *(v[row] for v in inputs)))
    return *np.median(seconds, axis=0), f"worst row: {worst:.1f} digits"


def limit_rows(seed, count):
    """The best T is finite in about half of them."""
    draw = np.random.default_rng(seed)
    ranges = {"k": (1.5, 4), "s": (100, 5000), "m": (0.5, 2), "c0": (3, 12), "p": (0.7, 0.99)}
    return {name: draw.uniform(*ends, count).round(4) for name, ends in ranges.items()}


def with_a_limit(work, k, s, m, **values):
    laws = {"life": ms.weibull(shape=k, scale=s), "repair": ms.exponential(mean=m)}
    return work("cost-limit-age", **laws, **values)


def two_decisions(turns=3, count=1000, alone=20):
    """Seconds for a row, those that the arrays leave to the solver of one row included.

    Above 12 digits every row is solved alone, without what `solve` adds for comparison.
    """
    for digits in (None, 13):
        with_a_limit(ms.sweep, **limit_rows(0, 8), digits=digits)
    seconds, worst = [], 0.0
    for turn in range(1, turns + 1):
        inputs = limit_rows(turn, count)
        found, first = timed(with_a_limit, ms.sweep, **inputs)
        few = {name: values[:alone] for name, values in inputs.items()}
        other, second = timed(with_a_limit, ms.sweep, **few, digits=13)
        seconds.append((first / count, second / alone))
        assert list(found.status[:alone]) == list(other.status)
        pairs = [(found.decisions[name], other.decisions[name]) for name in ("T", "L")]
        for mine, right in [*pairs, (found.cost_rate, other.cost_rate)]:
            unlike = mine[:alone] != right
            worst = np.max(np.abs(mine[:alone][unlike] / right[unlike] - 1), initial=worst)
    return *np.min(seconds, axis=0), f"they differ by {worst:.0e} at most"


def scaling():
    """It runs in a process of its own, so that the peak of memory is its own."""
    ours(*weibull_rows(0, 100))
    small = np.median([timed(ours, *weibull_rows(seed, 100_000))[1] for seed in (1, 2, 3)])
    large = timed(ours, *weibull_rows(4, 1_000_000))[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        large,
        small,
        f"peak memory {peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f} MB",
    )


def with_jobs(jobs, count=3000):
    """By the wall clock, since the work is in other processes. Their start is included."""
    options = {"digits": 100, "clock": time.perf_counter}
    ours(*weibull_rows(0, 2), digits=100)
    together = timed(ours, *weibull_rows(5, count), jobs=jobs, **options)[1]
    alone = timed(ours, *weibull_rows(6, count), **options)[1]
    return together, alone, f"wall clock; load average {os.getloadavg()[0]:.1f}"


def rows():
    million = subprocess.run([sys.executable, __file__], capture_output=True, check=True).stdout
    jobs = min(os.cpu_count() or 1, 4)
    return [
        (
            "sweep, 10,000 rows",
            "Newton in logs in NumPy",
            "at most 2 times its time",
            *beside_numpy(),
        ),
        (
            "sweep of cost-limit-age, T and L free, a row of 1,000",
            "one solve a row",
            "20 times faster",
            *two_decisions(),
        ),
        (
            "sweep, 1,000,000 rows",
            "100,000 rows",
            "10 times its time, 500 MB",
            *json.loads(million),
        ),
        (f"sweep, 3,000 rows, 100 digits, {jobs} jobs", "one process", "faster", *with_jobs(jobs)),
    ]


if __name__ == "__main__":
    print(json.dumps(scaling()))
