"""Measures how often the intervals that `solve` gives with a fitted law hold the true optimum.

    python -m tests.audit.coverage --count 200

Each sample is drawn from a Weibull law and censored at one age, and a Weibull law is fitted to it.
A sample that the fit refuses is counted, and left out of the shares.
"""

import argparse

import numpy as np

import maintpol_sym as ms
from maintpol_sym.api.solve import solve_row
from maintpol_sym.fitting.intervals import with_intervals
from maintpol_sym.policies.lookup import find_case

#: The model with its costs, the shape, the units, and the share of them that is censored.
SETTINGS = [
    ("age", {"cp": 1, "cf": 5}, 2.5, 10, 0.0),
    ("age", {"cp": 1, "cf": 5}, 2.5, 30, 0.5),
    ("age", {"cp": 1, "cf": 5}, 2.5, 100, 0.9),
    ("age", {"cp": 1, "cf": 5}, 1.2, 30, 0.3),
    ("nth-failure", {"cp": 10, "cm": 1}, 2.5, 30, 0.3),
]


class Covered(Exception):
    pass


def covers(model, costs, fit, truth):
    """For each true value, whether its interval holds it.

    An interval spans every optimum that its search meets. So the search is stopped as soon as each
    true value has had one on either side, which saves three quarters of the time.
    """
    met = []

    def watched(case, digits):
        found = solve_row(case, digits)
        met.append([float(x) for x in (*found.decisions.values(), found.cost_rate)])
        if all((np.min(met, 0) <= truth) & (truth <= np.max(met, 0))):
            raise Covered
        return found

    try:
        best = watched(find_case(model, costs | {"life": fit}), 8)
        intervals = with_intervals(best, {"life": fit}, watched).intervals.values()
    except Covered:
        return [True] * len(truth)
    return [low <= x <= high for x, (low, high) in zip(truth, intervals, strict=True)]


def row(model, costs, shape, units, censored, count, seed):
    random = np.random.default_rng([seed, units, round(10 * shape), round(10 * censored)])
    true = ms.solve(model, costs, life=ms.weibull(shape=shape, scale=1))
    truth = np.array([*true.decisions.values(), true.cost_rate], float)
    end = (-np.log(censored)) ** (1 / shape) if censored else np.inf
    marks = []
    for lives in random.weibull(shape, (count, units)):
        try:
            fit = ms.fit(np.minimum(lives, end), event=lives < end)
        except ms.InputError:
            continue
        marks.append(covers(model, costs, fit, truth))
    shares = " | ".join(f"{share:.1%}" for share in np.mean(marks, 0))
    return f"| `{model}` | {shape} | {units} | {censored:.0%} | {shares} | {count - len(marks)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=200, help="samples of each setting")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| model | shape | units | censored | decision | cost | refused |")
    for setting in SETTINGS:
        print(row(*setting, options.count, options.seed), flush=True)


if __name__ == "__main__":
    main()
