"""Regularised gamma functions, which stay in the range of floats where their parts do not."""

import sympy as sp


class Special(sp.Function):
    """A function of an order and an argument, which `standard` writes in sympy's own terms."""

    is_extended_real = True

    def spelled_out(self) -> sp.Expr:
        raise NotImplementedError

    def slope(self) -> sp.Expr:
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex == 2:
            return self.slope()
        order = sp.Dummy(positive=True)
        return self.func(order, self.args[1]).spelled_out().diff(order).subs(order, self.args[0])

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.spelled_out()._eval_evalf(prec) if self.is_number else None


class GammaP(Special):
    """The regularised lower incomplete gamma function P(a, z)."""

    @classmethod
    def eval(cls, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if a == 1:
            return 1 - sp.exp(-z)
        return sp.S.One if z == sp.oo or a == 0 else sp.S.Zero if z == 0 or a == sp.oo else None

    def spelled_out(self) -> sp.Expr:
        return sp.lowergamma(*self.args) / sp.gamma(self.args[0])

    def slope(self) -> sp.Expr:
        return PoissonMass(self.args[0] - 1, self.args[1])


class GammaQ(Special):
    """Q(a, z) = 1 - P(a, z): for whole a, the chance of fewer than a Poisson events of mean z."""

    @classmethod
    def eval(cls, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        known = GammaP.eval(a, z)
        return None if known is None else 1 - known

    def spelled_out(self) -> sp.Expr:
        return sp.uppergamma(*self.args) / sp.gamma(self.args[0])

    def slope(self) -> sp.Expr:
        return -PoissonMass(self.args[0] - 1, self.args[1])


class PoissonMass(Special):
    """z^j exp(-z) / j!, which is also the gamma density of shape j + 1."""

    @classmethod
    def eval(cls, j: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if j == 0:
            return sp.exp(-z)
        vanishes = sp.oo in (j, z) or (z == 0 and j.is_positive) or (j.is_integer and j.is_negative)
        return sp.S.Zero if vanishes else None

    def spelled_out(self) -> sp.Expr:
        j, z = self.args
        return z**j * sp.exp(-z) / (sp.factorial(j) if j.is_integer else sp.gamma(j + 1))

    def slope(self) -> sp.Expr:
        return PoissonMass(self.args[0] - 1, self.args[1]) - self


def standard(expr: sp.Basic) -> sp.Basic:
    """`expr` in functions that sympy itself has."""
    return expr.replace(lambda e: isinstance(e, Special), lambda e: e.spelled_out())
