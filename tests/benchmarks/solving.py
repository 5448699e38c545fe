"""One optimum beside plain mpmath and beside other packages, with fresh parameters each time."""

import random
import time
from importlib.util import find_spec

from mpmath import exp, findroot, mp, mpf, quad

import maintpol_sym as ms


def weibull_case(draw):
    shape, scale, cf = draw.uniform(1.5, 4), draw.uniform(100, 5000), draw.uniform(3, 20)
    return {"shape": round(shape, 3), "scale": round(scale, 1), "cf": round(cf, 2)}


def ours(case, digits):
    life = ms.weibull(shape=case["shape"], scale=case["scale"])
    best = ms.solve("age", life=life, cp=1, cf=case["cf"], digits=digits)
    assert best.certified
    return [best.decisions["T"]]


def plain_mpmath(case, digits, near):
    shape, scale, cf = (mpf(str(value)) for value in case.values())

    def survival(t):
        return exp(-((t / scale) ** shape))

    def condition(age):
        hazard = shape / scale * (age / scale) ** (shape - 1)
        return hazard * quad(survival, [0, age]) - 1 + survival(age) - 1 / (cf - 1)

    return [findroot(condition, (0.8 * near[0], 1.25 * near[0]), solver="anderson")]


def repyability(case, digits, near):
    from repyability.non_repairable import NonRepairable
    from surpyval import Weibull

    unit = NonRepairable(Weibull.from_params([case["scale"], case["shape"]]))
    unit.set_costs_planned_and_unplanned(1, case["cf"])
    return [unit.find_optimal_replacement()]


def relife(case, digits, near):
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    policy = AgeReplacementPolicy(Weibull(case["shape"], 1 / case["scale"]))
    return [float(policy.compute_optimal_ar(cf=case["cf"], cp=1.0))]


def limit_case(draw):
    return {"shape": round(draw.uniform(1.8, 2.4), 3), "c0": round(draw.uniform(4.5, 6), 2)}


def ours_with_a_limit(case, digits):
    laws = {"life": ms.weibull(shape=case["shape"], scale=1), "repair": ms.exponential(mean=1)}
    best = ms.solve("cost-limit-age", c0=case["c0"], p=0.95, digits=digits, **laws)
    return [best.decisions["T"], best.decisions["L"]]


def plain_mpmath_with_a_limit(case, digits, near):
    """Both conditions differentiated by hand, from a start within 5%."""
    shape, c0, p = mpf(str(case["shape"])), mpf(str(case["c0"])), mpf("0.95")

    def conditions(age, limit):
        dear = exp(-limit)
        q, each = 1 - p * (1 - dear), c0 * dear + 1 - (1 + limit) * dear
        alive, failures = exp(-q * age**shape), age**shape
        cost = each * (1 - alive) / q + c0 * alive
        length = quad(lambda t: exp(-q * t**shape), [0, age])
        longer = p * quad(lambda t: t**shape * exp(-q * t**shape), [0, age])
        dearer = ((limit - c0) / q + p * each / q**2) * (1 - alive)
        dearer += p * (c0 - each / q) * failures * alive
        by_age = (each - q * c0) * shape * age ** (shape - 1) * length - cost
        return by_age, dearer * length - cost * longer

    return list(findroot(conditions, [1.05 * value for value in near]))


def side_by_side(make, first, second, digits, count):
    """Mean seconds of each, turn by turn after one warm-up, and the digits on which they agree."""
    draw, seconds, agree = random.Random(digits), [0.0, 0.0], digits
    with mp.workdps(digits + 5):
        for turn in range(count + 1):
            cases = [make(draw) for _ in range(4)]
            start = time.process_time()
            answers = [first(case, digits) for case in cases]
            middle = time.process_time()
            others = [second(case, digits, near) for case, near in zip(cases, answers, strict=True)]
            if turn:
                seconds[0] += middle - start
                seconds[1] += time.process_time() - middle
            for a, b in zip(sum(answers, []), sum(others, []), strict=True):  # noqa: RUF017
                agree = min(agree, -mp.log10(abs(b / a - 1) + mp.eps))
    return seconds[0] / (4 * count), seconds[1] / (4 * count), f"agree to {int(agree)} digits"


def rows():
    found = [
        (
            f"one optimum, {digits} digits, certified",
            "mpmath findroot over quad",
            f"{goal} times faster",
            *side_by_side(weibull_case, ours, plain_mpmath, digits, count),
        )
        for digits, goal, count in ((50, 25, 10), (200, 150, 3))
    ]
    for peer in (repyability, relife):
        if find_spec(peer.__name__):
            measured = side_by_side(weibull_case, ours, peer, 15, 15)
            found.append(("one optimum, 15 digits", peer.__name__, "10 times faster", *measured))
    measured = side_by_side(limit_case, ours_with_a_limit, plain_mpmath_with_a_limit, 30, 2)
    work = "cost-limit-age, T and L free, 30 digits"
    return [*found, (work, "mpmath findroot over quad", "25 times faster", *measured)]
