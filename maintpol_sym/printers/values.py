"""Values as a user would type them."""

import re
from decimal import Decimal
from typing import Any

import sympy as sp


def short(number: float) -> str:
    """A float in the fewest digits that read back to it. A large one gets no padding of zeros."""
    text = repr(float(number)).removesuffix(".0")
    is_padded = abs(number) >= 1e7 and re.fullmatch(r"-?\d+0", text)
    return f"{Decimal(text).normalize():e}" if is_padded else text


def shown(value: Any) -> str:
    """`value` as text that reads back to it: a decimal where that is exact."""
    if not isinstance(value, sp.Basic):
        return str(value)
    if value.is_Rational and not value.is_Integer:
        twos, fives = sp.multiplicity(2, value.q), sp.multiplicity(5, value.q)
        if value.q == 2**twos * 5**fives and value.q.bit_length() < 10_000:
            places = max(twos, fives)
            return str(Decimal(f"{value.p * 10**places // value.q}e-{places}")).lower()
    return re.sub(r"\boo\b", "inf", str(value).replace("**", "^"))
