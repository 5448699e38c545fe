"""Random values of the unknowns from which to search, of sizes that suit the unit of the data."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from maintpol_sym.fitting.open_law import Domain, OpenLaw, Unknown
from maintpol_sym.fitting.tally import Tally
from maintpol_sym.numerics.floats import Array

#: The power of the unit of time that an argument of this name usually has.
_POWERS = {"scale": 1, "mean": 1, "sd": 1, "rate": -1, "shape": 0, "sigma": 0, "beta": 0}
#: The powers to try for any other unknown. Each of a polynomial hazard's has one of them.
_ANY_POWER = (1, 1, 0, 0, 0, -1, -1, -2, -3, -4)
#: The share of the draws that ignore what the name suggests.
_UNGUIDED = 0.15


class Starts:
    """The draws are seeded, so a fit is the same every time."""

    def __init__(self, law: OpenLaw, tally: Tally) -> None:
        self._law, self._random = law, np.random.default_rng(0)
        self._failures, self._oldest = tally.failures.ages, tally.ages[-1]

    def rows(self, count: int, domains: Sequence[Domain]) -> Array:
        pairs = zip(self._law.unknowns, domains, strict=True)
        with np.errstate(all="ignore"):
            return np.stack([self._column(*pair, count) for pair in pairs], 1)

    def _column(self, unknown: Unknown, domain: Domain, count: int) -> Array:
        random, name = self._random, unknown.argument

        def one_of(*choices: Array) -> Array:
            return np.choose(random.integers(len(choices), size=count), choices)

        age = np.maximum(random.choice(self._failures, count), float(self._law.law.is_discrete))
        scatter = np.exp(random.normal(size=count) * random.choice([0.3, 1, 3], count))
        if domain is Domain.CHANCE:
            rare = expit(np.log(scatter) - random.uniform(0.5, 4, count) * np.log(age))
            even = random.uniform(size=count)
            return even if (name or "").startswith("weight") else one_of(even, rare, 1 - rare)
        if name == "high":
            found = self._oldest * (1 + scatter / 10)
        elif name in ("low", "shift") or domain is Domain.WHOLE:
            found = self._failures[0] * random.uniform(size=count)
        elif name == "mu":
            return np.log(age * scatter)
        else:
            powers = one_of(*[random.choice(_ANY_POWER, count)] * 3, random.uniform(-6, 2, count))
            found = one_of(*[age**powers] * 5, 1 + abs(np.log(age) * powers)) * scatter
            if name in _POWERS or unknown.is_threshold:
                guided = age ** _POWERS.get(name or "", 1) * scatter
                found = np.where(random.uniform(size=count) < _UNGUIDED, found, guided)
        if domain is Domain.WHOLE:
            return np.ceil(found)
        return found * random.choice([1, -1], count) if domain is Domain.SIGNED else found
