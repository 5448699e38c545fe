"""The formulas of a case's concrete laws, as a derivation shows them."""

import sympy as sp

from maintpol_sym.base.limits import within
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.simplification import simplified
from maintpol_sym.laws.law import Law
from maintpol_sym.policies.case import Case
from maintpol_sym.presentation.document import Code, fill, listed
from maintpol_sym.presentation.draft import shown
from maintpol_sym.presentation.glossary import law_arguments
from maintpol_sym.presentation.rule_text import Sentence
from maintpol_sym.symbols.names import symbol
from maintpol_sym.symbols.special import Binder

#: The work, as `limits.within` counts it, for putting the laws into one formula.
_MOST_WORK = 4
#: The formulas of a longer table would fill pages.
_MOST_ROWS = 8


def in_laws(expr: sp.Expr, case: Case) -> sp.Expr | None:
    """`expr` with the laws put in, unless that changes nothing or leaves only numerical means."""
    if any(len(rows.ages) > _MOST_ROWS for law in case.laws.values() for rows in law.tables):
        return None
    found = within(_MOST_WORK, lambda: concrete(expr, case.laws))
    return simplified(found) if found is not None and found != expr and is_closed(found) else None


def these_laws(case: Case) -> str:
    return "this law" if len(case.laws) == 1 else "these laws"


def is_closed(expr: sp.Basic) -> bool:
    return not expr.has(Binder, sp.nan, sp.zoo)


def statements(case: Case) -> list[Sentence]:
    """Each given law, with the functions of it that the formulas use."""
    found = []
    for role, given in case.laws.items():
        record = case.policy.named_laws[role]
        at = law_arguments(record, case)
        stated = ("survival", "density" if record.discrete else "hazard")
        calls = [
            record.functions[name](*at)
            for name in (stated if "hazard" in record.functions else ("cdf",))
        ]
        formulas = [shown(call, f) for call in calls if (f := in_laws(call, case)) is not None]
        words = record.meaning[0].upper() + record.meaning[1:]
        span = fill("for {} from 1 on, ", *at) if record.discrete else ()
        tail = fill(", so that {}{}", span, listed(formulas)) if formulas else ()
        found.append(fill("{} has the law {}{}.", words, Code(repr(given)), tail))
    return found


def legend(formulas: sp.Basic) -> list[Sentence]:
    """What the special functions in `formulas` are."""
    a, z = symbol("a"), symbol("z")
    kinds = {sp.lowergamma: "lower", sp.uppergamma: "upper"}
    template = "{} is the {} incomplete gamma function."
    return [fill(template, kind(a, z), side) for kind, side in kinds.items() if formulas.has(kind)]


def with_scales(expr: sp.Expr, laws: dict[str, Law]) -> sp.Expr:
    """sympy writes (T/1000)^2.5 as sqrt(10) T^2.5/10^8. This puts the law's scale back."""
    leaves = (leaf for given in laws.values() for leaf in given.leaves())
    scales = [value for _, path, value in leaves if path.endswith("scale") and value.is_Rational]

    def rescaled(product: sp.Mul) -> sp.Expr:
        number, rest = product.as_independent(*product.free_symbols, as_Add=False)
        surd = sp.Mul(*(f for f in sp.Mul.make_args(number) if f.is_Pow and f.base.is_Integer))
        for power in (f for f in sp.Mul.make_args(rest) if f.is_Pow and f.exp.is_Rational):
            for scale in scales if surd != 1 and power.exp > 0 else ():
                if (surd * scale**power.exp).is_Rational:
                    held = sp.UnevaluatedExpr(power.base / scale) ** power.exp
                    return number * scale**power.exp * (rest / power) * held
        return product

    return expr.replace(lambda e: e.is_Mul, rescaled) if scales else expr
