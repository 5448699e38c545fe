"""Derived cost rates against formulas typed from the literature."""

import mpmath as mp
import pytest

import maintpol_sym as ms
from tests.derivation.plain import F, G, Gbar, H, M, P, S, c0, close, e0, f, m, quad, r, value

T, L, x, N, p, cp, cf, cm, c1, c2 = 1.25, 1.5, 0.5, 3, 0.75, 2, 7, 1.5, 4, 1.25
VALUES = {"T": T, "L": L, "x": x, "N": N, "p": p, "cp": cp, "cf": cf, "cm": cm, "c1": c1, "c2": c2}
VALUES |= {"c0": 3, "alpha": 0.25, "k": 2.5, "s": 2, "v0": 2, "mf": 5, "ms": 2, "kf": 0.5, "c": 3}
VALUES |= {
    "lambda1": 2,
    "lambda2": 3,
    "a": 0.75,
    "b": 0.5,
    "mu": 1.5,
    "r": 4,
    "R": 9,
    "rp": 2,
    "z": 1,
}


def fewer(count, t):
    return mp.fsum(H(t) ** j * mp.exp(-H(t)) / mp.factorial(j) for j in range(count))


def yun(p=p, T=T, share=None, mean=None, overtime=False):
    """Equations (3) and (7), with c0 = 3."""
    share, mean = (G(L), P(L) / G(L)) if share is None else (share, mean)
    q = 1 - p * share
    alive = 0 if mp.isinf(T) else mp.exp(-q * H(T))
    cost = (3 * (1 - share) + share * mean) / q + share * ((1 - p) * 3 - mean) * alive / q
    return cost / (quad(lambda t: mp.exp(-q * H(t)), 0, T) + (M(T) * alive if overtime else 0))


def delta_shock():
    """Rizwan and Mathan (8)."""
    working = sum((2 + 0.75 ** (n - 1) * 3) / 4 for n in range(1, N + 1))
    repairs = sum(1.5 / 0.5 ** (n - 1) for n in range(1, N))
    return (3 * repairs - 4 * working + 9 + 2) / (working + repairs + 1)


def discounted_age():
    """The rate times the total cost of Fox (1966)."""
    failing, planned = quad(lambda t: mp.exp(-t / 4) * f(t), 0, T), mp.exp(-T / 4) * S(T)
    return (cf * failing + cp * planned) / (1 - failing - planned) / 4


def weibull_age():
    survival = mp.exp(-((mp.mpf(T) / 2) ** 2.5))
    length = mp.quad(lambda t: mp.exp(-((t / 2) ** 2.5)), [0, T])
    return (cf - (cf - cp) * survival) / length


CASES = [
    ("age", {}, lambda: (cf * F(T) + cp * S(T)) / quad(S, 0, T)),
    ("age", {"T": "inf"}, lambda: cf / M(0)),
    ("age", {"discount": "alpha"}, discounted_age),
    ("age", {"life": "weibull(shape=k, scale=s)"}, weibull_age),
    (
        "age",
        {"life": "uniform(low=0, high=s)"},
        lambda: (cf * T + cp * (2 - T)) / (2 * T - T**2 / 2),
    ),
    ("age", {"life": "uniform(low=0, high=b)"}, lambda: cf / 0.25),
    ("periodic", {}, lambda: (cp + cm * H(T)) / T),
    ("block", {}, lambda: (cp + cf * m(T)) / T),
    ("overtime", {}, lambda: (cp + cm * H(T)) / (T + M(T))),
    ("nth-failure", {}, lambda: (cp + (N - 1) * cm) / quad(lambda t: fewer(N, t), 0, mp.inf)),
    (
        "nth-failure",
        {"life": "weibull(shape=k, scale=s)"},
        lambda: (cp + (N - 1) * cm) * mp.gamma(N) / (2 * mp.gamma(N + mp.mpf(2) / 5)),
    ),
    (
        "age-or-nth-failure",
        {},
        lambda: (cp + cm * (2 - fewer(1, T) - fewer(2, T))) / quad(lambda t: fewer(N, t), 0, T),
    ),
    ("cost-limit-age", {}, yun),
    ("cost-limit-age", {"p": 0}, lambda: yun(p=0)),
    ("cost-limit-age", {"p": 1}, lambda: yun(p=1)),
    ("cost-limit-age", {"L": "inf"}, lambda: yun(share=1, mean=2)),
    ("cost-limit-age", {"L": "inf", "p": 1}, lambda: (3 + 2 * H(T)) / T),
    ("cost-limit-age", {"L": 0}, lambda: 3 / quad(S, 0, T)),
    ("cost-limit-age", {"T": "inf"}, lambda: yun(T=mp.inf)),
    ("cost-limit-age", {"repair": "exponential(mean=2)", "life": "hazard(t + 1/4)"}, yun),
    ("cost-limit-overtime", {}, lambda: yun(overtime=True)),
    ("cost-limit-curve", {"B": "L", "a": "c0", "criterion": "long-run"}, lambda: yun(1, mp.inf)),
    ("used-age", {}, lambda: (c0(x) * S(x) + c1 * (F(T + x) - F(x))) / quad(S, x, T + x)),
    ("used-age", {"x": 0}, lambda: (3 + c1 * F(T)) / quad(S, 0, T)),
    ("used-age", {"T": "inf"}, lambda: (c0(x) + c1) / M(x)),
    ("used-periodic", {"e0": "e0(t)"}, lambda: (c0(x) - e0(T + x) + c2 * quad(r, x, T + x)) / T),
    ("used-overtime", {}, lambda: (c0(x) + c1 + c2 * quad(r, x, T + x)) / (T + M(T + x))),
    ("delta-shock", {}, delta_shock),
    (
        "cost-limit-lead-time",
        {},
        lambda: (P(2) + G(2) + (L / 2 + 3) * Gbar(2)) / (5 + 2 * G(2) + L * Gbar(2)),
    ),
]


@pytest.mark.parametrize(("name", "given", "wanted"), CASES)
def test_cost_rate(name, given, wanted):
    model = ms.model(name, **given)
    assert close(value(model.cost_rate, VALUES), wanted())
    assert close(value(model.cycle_cost / model.cycle_length, VALUES), wanted())


def test_the_per_cycle_criterion_is_the_mean_of_the_ratio():
    """Jang and Lie's functional, for a constant limit and a hazard that vanishes at 0."""
    model = ms.model("cost-limit-curve", B="L", life="weibull(shape=2, scale=1)")
    wanted = quad(lambda t: (0.75 + P(L) * t**2) * 2 * Gbar(L) * mp.exp(-Gbar(L) * t**2), 0, mp.inf)
    assert close(value(model.cost_rate, VALUES), wanted)
