"""Which provisos of a proof follow from a claim's assumptions, and which are left over."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import sympy as sp

from maintpol_sym.algebra.ends import is_unbounded
from maintpol_sym.algebra.fractions import Unprovable, parts_of
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import Need, Proviso, collected
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.printers.text import text
from maintpol_sym.symbols.bindings import BINDING
from maintpol_sym.symbols.functions import Abstract, H, M, Survival, r
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.arguments import Step
from maintpol_sym.verification.proof.normal import normal

_ALLOWED = {
    Need.POSITIVE: Sign.POSITIVE,
    Need.NONNEGATIVE: Sign.NONNEGATIVE,
    Need.NONZERO: Sign.NONZERO,
}
#: What a claim takes for granted by writing an integral or a limit down.
_PRESUMED = (
    *(Need.CONVERGES, Need.SUMMABLE, Need.UNBOUNDED, Need.EXISTS),
    # A theorem on the optimum is searched on smooth laws alone.
    *(Need.CONTINUOUS, Need.EVERYWHERE),
)
_x = sp.Dummy("x", positive=True)


class Choice(NamedTuple):
    """Of tied best values, a proof takes one that is not past `point`, towards `side`."""

    decision: str
    side: int
    point: sp.Expr


@dataclass(frozen=True)
class Proof:
    """A proof, with what it needs beyond the claim's assumptions."""

    #: The claim may fail where one of these does, so the search looks there.
    doubts: tuple[Proviso, ...] = ()
    #: What the claim takes for granted by being made, such as that its own integrals converge.
    presumed: tuple[Proviso, ...] = ()
    #: The argument, where the prover has one to hand.
    steps: tuple[Step, ...] = ()
    #: Its gist, if that is not the question's usual one.
    how: str = ""
    choices: frozenset[Choice] = frozenset()

    @property
    def conditions(self) -> list[str]:
        """In words."""
        said = (
            p.need.value.format(text(_readable(p.expr))) for p in (*self.doubts, *self.presumed)
        )
        return list(dict.fromkeys(said))


def joined(*proofs: Proof | None) -> Proof | None:
    """One after the other. None if one is missing."""
    found = [proof for proof in proofs if proof is not None]
    if len(found) < len(proofs):
        return None
    return Proof(
        tuple(dict.fromkeys(each for proof in found for each in proof.doubts)),
        tuple(dict.fromkeys(each for proof in found for each in proof.presumed)),
        tuple(dict.fromkeys(each for proof in found for each in proof.steps)),
        choices=frozenset(each for proof in found for each in proof.choices),
    )


def _readable(expr: sp.Expr) -> sp.Expr:
    """With powers, and with letters for the variables of integrals."""
    bound = sorted(expr.atoms(sp.Dummy), key=str)
    letters = (sp.Dummy(letter, positive=True) for letter in "uvwsz")
    return with_powers(expr.xreplace(dict(zip(bound, letters, strict=False))))


def discharged(
    provisos: Iterable[Proviso], signs: Signs, domain: Domain, finite: sp.Tuple
) -> Proof | None:
    """None if one is left that is on the variable of an integral, and so could not be stated.

    `finite` are the quantities of the model that the claim presumes to be so, by using them.
    """
    doubts, presumed, defined = [], [], signs.premises.defined
    # A series of positive terms is positive, but its closed form only where it converges.
    sure = cache(lambda: Signs(replace(signs.premises, form=_without_provisos)))
    for proviso in sorted(provisos, key=lambda p: (p.need.name, sp.default_sort_key(p.expr))):
        need, expr = proviso
        if need in _ALLOWED and sure().of(expr) in _ALLOWED[need]:
            continue
        if need in (Need.FINITE, Need.INFINITE) and _is_assumed(proviso, signs, domain):
            continue
        if need in _PRESUMED or any(_comes_with(proviso, k, signs) for k in finite):
            presumed.append(proviso)
        elif expr.free_symbols <= defined.free_symbols | {*domain.case.symbols.values()}:
            doubts.append(proviso)
        else:
            return None
    return Proof(tuple(doubts), tuple(presumed))


def unbounded_parts(form: sp.Expr) -> list[sp.Expr]:
    """The parts of a normal form that some laws or values make infinite."""
    found = form.atoms(sp.Limit) | {*filter(is_unbounded, form.atoms(*BINDING, Abstract))}
    free = (part for part in found if part.free_symbols <= form.free_symbols)
    return sorted(free, key=sp.default_sort_key)


def _without_provisos(expr: sp.Expr) -> sp.Expr:
    with collected() as provisos:
        form = normal(expr)
    if any(proviso.need not in _PRESUMED for proviso in provisos):
        raise Unprovable
    return form


def _form(expr: sp.Expr, signs: Signs) -> sp.Expr:
    try:
        return signs.premises.form(expr)
    except Unprovable:
        return sp.S.Zero


def _is_assumed(proviso: Proviso, signs: Signs, domain: Domain) -> bool:
    need, expr = proviso
    for margin in domain.margins:
        if margin.bound != 0 and margin.strict == (need is Need.FINITE):
            form = _form(margin.expr, signs)
            if expr in parts_of(form) and not sp.denom(form).has(expr):
                return need is Need.FINITE or unbounded_parts(form) == [expr]
    if need is Need.INFINITE:
        return False
    if expr in (r(sp.oo), r(0)):
        return domain.ageing.direction == (1 if expr == r(0) else -1)
    # Under a hazard that never falls, the tail of the law is exponential at most.
    return isinstance(expr, sp.Integral) and domain.ageing.direction > 0 and _fades(expr, signs)


def _fades(area: sp.Integral, signs: Signs) -> bool:
    """Whether the integrand is exp(-c H), with c > 0, times powers of the age, H and chances."""
    body, age = _form(_integrand(area), signs), H(_x)
    decays = [k for k in sp.Mul.make_args(body) if isinstance(k, sp.exp) and k.has(age)]
    rate = -sp.Add(*(decay.exp for decay in decays)) / age
    chances = {call: sp.Dummy() for call in body.atoms(Survival) | {age}}
    rest = (body / sp.Mul(*decays)).xreplace(chances)
    rate = _form(rate, signs)
    return bool(
        not rate.has(_x)
        and signs.of(rate) == Sign.POSITIVE
        and rest.is_polynomial(_x, *chances.values())
    )


def _integrand(area: sp.Integral) -> sp.Expr:
    return area.function.xreplace({area.variables[-1]: _x})


def _comes_with(proviso: Proviso, length: sp.Expr, signs: Signs) -> bool:
    """Whether it holds wherever `length` is finite.

    The integral of exp(-c K) to infinity converges only if c is positive and K is unbounded.
    """
    need, expr = proviso
    own = unbounded_parts(_form(length, signs))
    if need is Need.FINITE:
        return expr in own
    for area in (part for part in own if isinstance(part, sp.Integral)):
        for decay in area.function.atoms(sp.exp):
            inner = {_integrand(part) for part in decay.atoms(sp.Integral)}
            if need is Need.INFINITE and _integrand(expr) in inner:
                return True
    rates = (
        _form(k.exp.coeff(H(*a.variables)), signs)
        for a in length.atoms(sp.Integral)
        for k in a.atoms(sp.exp)
    )
    return need is Need.POSITIVE and length.has(sp.oo, M) and _form(-expr, signs) in rates
