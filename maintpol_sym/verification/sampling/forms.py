"""The laws and functions that stand in for unknown ones."""

from dataclasses import dataclass
from functools import cache
from string import Formatter

import sympy as sp

from maintpol_sym.grammar import Scope, parse
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.reading import read_law
from maintpol_sym.laws.values import shown
from maintpol_sym.policies.vocabulary import Range
from maintpol_sym.symbols.names import symbol, t, y


@dataclass(frozen=True)
class Form:
    """A value as it is typed, with a field for each of its numbers.

    `{k}` lies within `span`. `{s}`, `{early}` and `{late}` are multiples of a unit.
    """

    family: str
    text: str
    span: tuple[float, float] = (0.5, 5)
    #: 1 if the hazard rises and -1 if it falls, whatever the numbers are.
    ageing: int = 0
    #: Whether the density is positive and smooth at all positive arguments.
    smooth: bool = True

    @property
    def fields(self) -> list[str]:
        return list(dict.fromkeys(name for _, name, _, _ in Formatter().parse(self.text) if name))

    def range_of(self, field: str) -> tuple[float, float]:
        return {"s": (0.8, 3), "early": (0.1, 0.4), "late": (5, 12)}.get(field, self.span)

    def filled(self, owner: str, values: dict[sp.Symbol, sp.Expr]) -> str:
        return self.text.format(**{k: shown(values[slot(owner, k)]) for k in self.fields})

    def law(self, role: str) -> Law:
        return read_law(*self._reading(role, {"t": t, "y": y}))

    def formula(self, owner: str, argument: sp.Symbol) -> sp.Expr:
        text, _, scope = self._reading(owner, {argument.name: argument})
        return parse(text, scope)

    def _reading(self, owner: str, variables: dict[str, sp.Symbol]) -> tuple[str, str, Scope]:
        names = {field: f"field{field}" for field in self.fields}
        slots = {name: slot(owner, field) for field, name in names.items()}
        return self.text.format(**names), owner, Scope(variables | slots)


@cache
def slot(owner: str, field: str) -> sp.Symbol:
    """The symbol of a form's number. No user's name has a dot in it."""
    return symbol(f"{owner}.{field}")


WEIBULL = Form("Weibull", "weibull(shape={k}, scale={s})", (1.6, 3.4), 1)
EXPONENTIAL = Form("exponential", "exponential(mean={s})")
_LOGNORMAL = Form("lognormal", "lognormal(mu=log({s}), sigma={k})", (0.3, 0.9))
_UNIFORM = Form("uniform", "uniform(low={early}, high={late})", smooth=False)

LIVES = (
    WEIBULL,
    Form("Gompertz", "gompertz(shape={k}, rate=1/{s})", (0.1, 0.9), 1),
    Form("gamma", "gamma(shape=3, scale={s})", ageing=1),
    Form("Weibull with a falling hazard", WEIBULL.text, (0.55, 0.9), -1),
    Form("log-logistic", "loglogistic(shape={k}, scale={s})", (3.2, 6)),
    Form("Weibull with a slowly rising hazard", WEIBULL.text, (1.1, 1.9), 1),
    Form("linear hazard", "hazard(({k} + t/{s})/{s})", (0.1, 1), 1),
    _UNIFORM,
    Form("shifted Weibull", "weibull(shape={k}, scale={s}, shift={early})", (2.2, 4), smooth=False),
    Form("Lomax", "survival((1 + t/{s})^(-{k}))", (3.2, 6), -1),
    Form("gamma with a falling hazard", "gamma(shape=1/2, scale={s})", ageing=-1),
)
#: Laws whose renewal functions have closed forms.
RENEWING = (
    Form("gamma of shape 2", "gamma(shape=2, scale={s})", ageing=1),
    Form("gamma of shape 3", "gamma(shape=3, scale={s})", ageing=1),
    Form(
        "mixture", "mixture(0.4, exponential(mean={s}), 0.6, exponential(mean={late}))", ageing=-1
    ),
    Form("gamma of shape 4", "gamma(shape=4, scale={s})", ageing=1),
)
REPAIRS = (
    EXPONENTIAL,
    Form("Weibull", WEIBULL.text, (0.7, 3)),
    _LOGNORMAL,
    Form("uniform", "uniform(low=0, high={late})", smooth=False),
    Form("gamma", "gamma(shape=2, scale={s})"),
)
AGED_REPAIRS = (
    Form("exponential", "exponential(mean={s}*(1 + t))"),
    Form("Weibull", "weibull(shape=2, scale={s}*(2 + t)/(1 + t))"),
    Form("gamma", "gamma(shape=2, scale={s}*(1 + {k}*t))"),
)


@cache
def function_forms(argument: str, span: Range) -> tuple[Form, ...]:
    """Falling and rising functions of `argument`, with values within `span`."""
    low, high, x = shown(span.low), shown(span.high), f"{argument}/{{s}}"
    if span.high != sp.oo and span.low != -sp.oo:
        shares = (f"(1 + {x})/(2 + 3*{x})", f"(1 + 2*exp(-{x}))/4", f"(1 + 4*{x})/(4 + 5*{x})")
        plain = (span.low, span.high) == (0, 1)
        texts = [share if plain else f"{low} + ({high} - ({low}))*{share}" for share in shares]
    else:
        sizes = (f"{{k}}*exp(-{x})", f"{{k}}/(1 + {x})", f"{{k}}*(1 + 3*{x})/(2 + {x})")
        start = f"{high} - " if span.high != sp.oo else f"{low} + "
        texts = [size if start in ("0 + ", "-inf + ") else start + size for size in sizes]
    return tuple(Form("function", text) for text in texts)
