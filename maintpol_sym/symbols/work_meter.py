"""Makes sympy count its work, so that `limits.within` can stop it without a clock.

sympy has no hook for this, and tracing every call would make it three times slower. So the few
functions that all its long computations go through are wrapped, once, when this package is
imported. They return what they did before, and outside a limit they never raise.

The prices are in the steps of `base/limits.py`. Each stands for the function and for the work that
usually comes with it, and was fitted to the processor time of `maintpol verify`. They need only be
right within a small factor.
"""

import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from itertools import cycle
from typing import Any

import sympy as sp

from maintpol_sym.base.limits import spend

Price = Callable[..., float]
#: `args` is read so often that only one reading in this many is counted, for all of them.
_READINGS, _PER_READING = 32, 2.0


def _product(left: Any, right: Any) -> float:
    """Each term of a sparse polynomial is multiplied by each of the other."""
    return 3 + 0.6 * len(left) * (len(right) if isinstance(right, dict) else 1)


def _long_number(bits: int) -> float:
    """It is built in one call, which only a stop beforehand can prevent. No budget is 1e9 steps."""
    return (min(bits, 10**9) // 1000) ** 1.5


def _power(base: sp.Rational, exponent: Any) -> float:
    if not getattr(exponent, "is_Rational", False):
        return 0
    return _long_number((max(abs(base.p), base.q).bit_length() - 1) * abs(exponent.p) // exponent.q)


#: By module and name within it: the price of a call, from its arguments.
PRICES: dict[tuple[str, str], Price] = {
    ("sympy.core.basic", "Basic.__new__"): lambda _, *args: 35 + 3 * len(args),
    ("sympy.core.assumptions", "_ask"): lambda *_: 50,
    ("sympy.core.evalf", "evalf"): lambda _, bits, *__: 10 + (bits / 100) ** 1.5,
    ("sympy.core.numbers", "Integer._eval_power"): _power,
    ("sympy.core.numbers", "Rational._eval_power"): _power,
    ("sympy.functions.combinatorial.factorials", "factorial.eval"): lambda _, n: (
        _long_number(n.p * n.p.bit_length()) if n.is_Integer and n.p > 0 else 0
    ),
    ("sympy.functions.combinatorial.factorials", "binomial.eval"): lambda _, n, k: (
        _long_number(max(min(k.p, n.p - k.p), 0) * n.p.bit_length() * 10)
        if n.is_Integer and k.is_Integer
        else 0
    ),
    ("sympy.polys.densebasic", "dmp_strip"): lambda *_: 3,
    ("sympy.polys.densebasic", "dup_strip"): lambda terms: 2 + 0.5 * len(terms),
    ("sympy.polys.galoistools", "gf_strip"): lambda terms: 2 + len(terms) ** 2 / 20,
    ("sympy.polys.rings", "PolyElement.__init__"): lambda *_: 3,
    ("sympy.polys.rings", "PolyElement.__mul__"): _product,
    ("sympy.polys.rings", "PolyElement.square"): lambda own: _product(own, own) / 2,
    ("sympy.polys.rings", "PolyElement.leading_expv"): lambda own: 1 + 0.1 * len(own),
    ("mpmath.ctx_mp", "MPContext.hypsum"): lambda *_: 200,
}


def _counted(function: Callable[..., Any], price: Price) -> Callable[..., Any]:
    @wraps(function)
    def counted(*arguments: Any, **named: Any) -> Any:
        spend(1 if named else price(*arguments))
        return function(*arguments, **named)

    return counted


def _meter(module: str, path: str, price: Price) -> None:
    """A name that another release of sympy lacks goes uncounted."""
    owner_name, _, name = path.rpartition(".")
    home = import_module(module)
    owner = getattr(home, owner_name, None) if owner_name else home
    if (function := getattr(owner, "__dict__", {}).get(name)) is None:
        return
    if isinstance(function, staticmethod | classmethod):
        setattr(owner, name, type(function)(_counted(function.__func__, price)))
        return
    # Modules that imported a function by name have their own reference to it.
    package = module.rpartition(".")[0]
    users = [used for key, used in list(sys.modules.items()) if key.startswith(package)]
    counted = _counted(function, price)
    for user in [owner] if owner_name else users:
        if vars(user).get(name) is function:
            setattr(user, name, counted)


def install() -> None:
    """Walks over an expression build nothing, but all of them read `args`."""
    is_due = cycle([False] * (_READINGS - 1) + [True]).__next__

    def args(self: sp.Basic) -> tuple[sp.Basic, ...]:
        if is_due():
            spend(_READINGS * _PER_READING)
        return self._args

    sp.Basic.args = property(args, doc=sp.Basic.args.__doc__)
    for (module, path), price in PRICES.items():
        _meter(module, path, price)
