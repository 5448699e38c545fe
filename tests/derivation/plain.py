"""Numbers from derived formulas, by plain mpmath and with laws that are typed here."""

import mpmath as mp
import sympy as sp

from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import unfold
from maintpol_sym.symbols.special import standard

HALF = mp.mpf(1) / 2
#: A hazard that is no power of the age, an exponential repair cost, and a falling price.
FUNCTIONS = {
    "H": lambda t: t / 4 + t**2 / 2,
    "r": lambda t: t + HALF**2,
    "S": lambda t: mp.exp(-t / 4 - t**2 / 2),
    "F": lambda t: 1 - S(t),
    "f": lambda t: r(t) * S(t),
    "M": lambda t: mp.sqrt(mp.pi / 2) * mp.exp(r(t) ** 2 / 2) * mp.erfc(r(t) / mp.sqrt(2)),
    "G": lambda y: 1 - mp.exp(-y / 2),
    "Gbar": lambda y: mp.exp(-y / 2),
    "g": lambda y: mp.exp(-y / 2) / 2,
    "P": lambda y: 2 if y == mp.inf else 2 - (y + 2) * mp.exp(-y / 2),
    "m": lambda t, x=0: (1 + x) * t + mp.exp(-2 * t) - 1,
    "c0": lambda x: 3 * mp.exp(-x / 2),
    "e0": lambda t: 1 / (1 + t),
}
H, r, S, F, f, M, G, Gbar, g, P, m, c0, e0 = FUNCTIONS.values()
_OWN = {
    sp.exp: mp.exp,
    sp.log: mp.log,
    sp.gamma: lambda a: mp.gamma(a) if a > 0 else mp.inf,
    sp.factorial: mp.factorial,
    sp.erf: mp.erf,
    sp.erfc: mp.erfc,
    sp.uppergamma: mp.gammainc,
    sp.lowergamma: lambda a, z: mp.gammainc(a, 0, z),
    sp.Pow: mp.power,
    sp.Add: lambda *terms: mp.fsum(terms),
    sp.Mul: lambda *factors: mp.fprod(factors),
    sp.StrictGreaterThan: lambda a, b: a > b,
    sp.StrictLessThan: lambda a, b: a < b,
}


def quad(function, low, high):
    """The lifetime above is over by age 14, to forty digits."""
    ends = [low, high] if high != mp.inf else [low, 4, 14]
    return mp.quad(function, ends, method="gauss-legendre")


def value(expr, values):
    """`expr` at `values`, which are by name."""
    return _value(standard(unfold(expr)), {name: mp.mpf(number) for name, number in values.items()})


def _value(node, at):
    if node.is_Symbol:
        return at[node.name]
    if node.is_Atom:
        return mp.inf if node == sp.oo else True if node == sp.true else mp.mpf(node.evalf(30))
    if isinstance(node, sp.Integral | sp.Sum):
        variable, low, high = node.limits[-1]
        low, high = _value(low, at), _value(high, at)

        def body(point):
            return _value(node.function, at | {variable.name: point})

        if isinstance(node, sp.Integral):
            return quad(body, low, high)
        return mp.fsum(body(mp.mpf(n)) for n in range(int(low), int(high) + 1))
    if isinstance(node, sp.Piecewise):
        return next(_value(branch, at) for branch, test in node.args if _value(test, at))
    arguments = [_value(argument, at) for argument in node.args]
    if not isinstance(node, Abstract):
        return _OWN[node.func](*arguments)
    function = FUNCTIONS[(node.parent or node).plain]
    orders = [node.positions.count(place + 1) for place in range(len(arguments))]
    return mp.diff(function, arguments, orders) if node.positions else function(*arguments)


def close(found, wanted):
    return mp.almosteq(found, wanted, 1e-11, 1e-11)
