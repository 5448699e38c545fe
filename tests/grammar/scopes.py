"""The names that the grammar's tests use, and a comparison that ignores bound variables."""

import sympy as sp

from maintpol_sym.grammar import Definition, Scope
from maintpol_sym.symbols import functions
from maintpol_sym.symbols.functions import F, G, Gbar, H, S, f, g, r
from maintpol_sym.symbols.names import symbol

NAMES = "T L x p a b c0 c1 c2 lambda1 theta"
T, L, x, p, a, b, c0, c1, c2, lambda1, theta = map(symbol, NAMES.split())
N = symbol("N", integer=True)
t, u = sp.Dummy("t", positive=True), sp.Dummy("u", positive=True)
n, j = sp.Dummy("n", integer=True), sp.Dummy("j", integer=True)
price = functions.function("c0")

LAWS = {"F": F, "Fbar": S, "S": S, "f": f, "r": r, "h": r, "H": H, "g": g, "Gbar": Gbar}
SCOPE = Scope(
    {name: symbol(name) for name in NAMES.split()} | {"N": N},
    {name: Definition(function) for name, function in LAWS.items()}
    | {"G": Definition(G, (1, 2)), "c0": Definition(price, accepts=lambda age: age.has(x))},
)
OPEN = Scope(open=True)


def normal(expr, depth=0):
    """`expr` with each bound variable named by its depth."""
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        *inner, (variable, *limits) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
    elif isinstance(expr, sp.Limit):
        body, variable, *limits = expr.args
    else:
        return expr.func(*(normal(arg, depth) for arg in expr.args)) if expr.args else expr
    body = normal(body.xreplace({variable: symbol(f"bound{depth}")}), depth + 1)
    return sp.Function(expr.func.__name__)(body, *(normal(limit, depth) for limit in limits))


def same(one, other):
    return sp.expand(normal(one) - normal(other)) == 0 or one == other


def caret(error):
    """The shown text from the caret on."""
    *_, line, mark = str(error).split("\n")
    assert mark.strip() == "^"
    return line[len(mark) - 1 :]
