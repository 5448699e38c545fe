"""The notation of a derivation: the user's names, the laws' functions, and abbreviations."""

from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from maintpol_sym.derivation.cycle import Cycle, Part
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.variables import Variable
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.presentation.document import fill, listed
from maintpol_sym.presentation.draft import Draft, shown
from maintpol_sym.presentation.rule_text import Sentence
from maintpol_sym.printers.conventions import fresh, spelled
from maintpol_sym.printers.notation import law_name, means
from maintpol_sym.symbols import functions as law
from maintpol_sym.symbols.functions import LIFE, Abstract, function
from maintpol_sym.symbols.names import Named, n, symbol, t, unfold
from maintpol_sym.symbols.probabilities import CappedMean, GammaP, GammaQ, PoissonMass

_POISSON = (GammaP, GammaQ, PoissonMass, CappedMean)


class Member(Named):
    """`Member(zeta_(n), definition)`: an abbreviation whose index moves with its definition."""

    def _eval_is_positive(self) -> bool | None:
        return self.definition.is_positive


def with_members(cycle: Cycle, draft: Draft) -> tuple[Cycle, dict[Part, sp.Expr]]:
    """`cycle` with the means of its stages under their names, as in the sum of zeta_n."""
    heads = {
        part: function(draft.name(part.name + "_", "pi_", "omega_", "psi_"))(n)
        for part in cycle.parts
        if part.variable == n
    }
    if not heads:
        return cycle, heads
    fields = ("cost", "length", "top", "bottom")
    return replace(cycle, **{k: in_members(getattr(cycle, k), heads) for k in fields}), heads


def in_members(expr: sp.Expr, heads: dict[Part, sp.Expr]) -> sp.Expr:
    def fold(total: sp.Sum) -> sp.Expr:
        for part, head in heads.items():
            if not (ratio := total.function / part.formula).has(n):
                return ratio * sp.Sum(Member(head, part.formula), *total.limits)
        return total

    return expr.xreplace({total: fold(total) for total in expr.atoms(sp.Sum)})


def variables(case: Case) -> list[Sentence]:
    """Each name that has no value, with its meaning."""
    names = {**case.parameters, **case.decisions}
    names |= {name: vocabulary(case.policy).term(name) for name in case.curves}
    stated = case.policy.variables
    found = [
        fill("{}: {}.", term, stated[name].meaning.rstrip("."))
        for name, term in names.items()
        if name in stated and stated[name].meaning
    ]
    return found + [_sequence(case, declared) for declared in case.policy.sequences]


def _sequence(case: Case, declared: Variable) -> Sentence:
    own, j = case.sequences[declared.name], fresh(symbol("j", integer=True), case.symbols)
    return fill(
        "{}: {}, for {} from 1 {}{}. The member with the index 0 is 0.",
        own.function(j),
        declared.meaning.rstrip(".") or "a decision",
        j,
        "on" if own.count == sp.oo else fill("to {}", own.count),
        ", in increasing order" * own.increasing,
    )


def assumptions(case: Case) -> Sentence:
    """Signs are decided for positive symbols, and zero is a special case."""
    symbols = [own for own in case.parameters.values() if own.is_Symbol]
    signed = [own for own in symbols if not own.is_positive]
    unknown_life = LIFE.name in case.roles and LIFE.name not in case.laws
    unknown_life &= not case.policy.named_laws[LIFE.name].discrete
    smooth = fill(" The hazard is taken to be continuous.") if unknown_life else ()
    if len(signed) == len(symbols):
        return smooth
    but = fill(", except {}", listed(signed)) if signed else ()
    return fill("Constant parameters are taken to be positive{}.{}", but, smooth)


def law_arguments(record: law.NamedLaw, case: Case) -> tuple[sp.Symbol, ...]:
    return (record.printed_variable, *[t] * (record.may_age and case.aged))


def law_functions(case: Case) -> list[Sentence]:
    found = []
    for record in case.named_laws:
        at, kinds = law_arguments(record, case), record.functions.values()
        calls, meanings = [kind(*at) for kind in kinds], [kind.words for kind in kinds]
        aged = fill(" at age {}", t) if len(at) > 1 else ()
        found.append(
            fill("{}: {} of {}{}.", listed(calls, ", "), listed(meanings), record.meaning, aged)
        )
    return found


def further_functions(case: Case, draft: Draft, used: sp.Basic) -> list[Sentence]:
    """Definitions of the functions in `used` that the grammar does not know by name."""
    usual = [kind for record in case.named_laws for kind in record.functions.values()]
    draft.reserve(*(law_name(kind, draft.scope) for kind in usual))
    renamed = (kind for kind in usual if not _is_known(kind, draft))
    found = [_renamed(kind, law_arguments(kind.record, case), draft) for kind in renamed]
    kinds = {call.parent or type(call): call for call in used.atoms(Abstract)}
    if law.M in kinds:
        draft.reserve(law_name(law.M, draft.scope))
        u = symbol("u")
        mean = sp.Integral(law.S(u), (u, t, sp.oo)) / law.S(t)
        found.append(fill("The mean residual life is {}.", draft.define(law.M(t), mean)))
    if law.Renewals in kinds:
        draft.reserve(law_name(law.Renewals, draft.scope))
        found.append(_renewal_equation(kinds[law.Renewals].args[1:], case))
    return found + _poisson(draft, used)


def _is_known(kind: Any, draft: Draft) -> bool:
    return means(draft.scope, law_name(kind, draft.scope), kind)


def _renamed(kind: Any, at: tuple[sp.Symbol, ...], draft: Draft) -> Sentence:
    """The definition of a function whose usual name is one of the user's."""
    own = {quantity: function(*at) for quantity, function in kind.record.functions.items()}
    if formula := law.by_survival(kind):
        meaning = formula(*at)
    elif kind.quantity == "survival":
        meaning = 1 - own["cdf"]
    else:
        meaning = (
            own["hazard"] * own["survival"] if "hazard" in own else sp.Derivative(own["cdf"], at[0])
        )
    return fill("{}.", draft.define(kind(*at), meaning, displayed=False))


def _renewal_equation(start: tuple[sp.Expr, ...], case: Case) -> Sentence:
    u = symbol("u")
    age = tuple(value if value.is_Symbol else fresh(symbol("x"), case.symbols) for value in start)
    shift = sum(age, sp.S.Zero)
    later = sp.Integral(law.Renewals(t - u, *age) * law.f(u + shift), (u, 0, t))
    first = law.F(t + shift) - law.F(shift)
    equation = shown(law.Renewals(t, *age), (first + later) / law.S(shift))
    used = fill(" of age {}", *age) if age else ()
    return fill(
        "The renewal function, the mean number of failures by time {} "
        "if each brings a unit{}, solves {}.",
        t,
        used or " that is new",
        equation,
    )


def _poisson(draft: Draft, used: sp.Basic) -> list[Sentence]:
    counts = [call for call in used.atoms(*_POISSON) if call.args[0].is_integer]
    if not counts:
        return []
    mass = function(draft.name("p_", "pi_", "omega_", "psi_"))
    j = fresh(symbol("j", integer=True), {*draft.scope.values})
    z = fresh(symbol("z"), {*draft.scope.values})
    definition = draft.define(mass(j, z), z**j * sp.exp(-z) / sp.factorial(j))
    draft.folds.append(partial(spelled, mass=mass))
    return [fill("The chance of {} events in a Poisson count of mean {} is {}.", j, z, definition)]


def abbreviations(
    case: Case, cycle: Cycle, draft: Draft, members: dict[Part, sp.Expr]
) -> list[Sentence]:
    """The steps on the way to the cycle's cost and length, each defined before it is used."""
    everything = sp.Tuple(cycle.cost, cycle.length, cycle.rate, *(p.formula for p in cycle.parts))
    names = sorted(everything.atoms(Named), key=lambda name: str(name.args[0]))
    names = [name for name in names if not isinstance(name, Member)]
    draft.reserve(*(name.label.name for name in names))
    found = _conditional_mean(case, draft, everything)
    for part in cycle.parts:
        name = next((name for name in names if name.definition == part.formula), None)
        if name is not None:
            names.remove(name)
            found.append(_step(part, draft.define(name.label, name.definition)))
        elif part in members:
            found.append(_step(part, draft.define(members[part], part.formula)))
        elif part.variable is not None and (part.formula.is_Add or part.formula.has(sp.Integral)):
            head = function(draft.name(part.name))
            found.append(_step(part, draft.define(head(t), part.formula)))
            draft.folds.append(partial(_folded, head, draft.folded(part.formula)))
        elif not part.formula.is_Number or 0 < part.formula < 1:
            found.append(_step(part, part.formula))
    found += [fill("Write {}.", draft.define(name.label, name.definition)) for name in names]
    return found


def is_abbreviated(part: Part, cycle: Cycle) -> bool:
    """Whether the cost rate is printed with the name of `part`."""
    names = cycle.rate.atoms(Named)
    return part.formula.has(sp.Integral) or any(name.definition == part.formula for name in names)


def _step(part: Part, formula: Any) -> Sentence:
    """The meanings end in the name of their variable, which is typeset."""
    before, variable, after = part.meaning.partition(" n" if part.variable == n else " age t")
    if not variable or after[:1].isalpha():
        aged = fill(" at age {}", t) if part.variable == t else ()
        return fill("{}{} is {}.", part.meaning, aged, formula)
    return fill(
        "{}{}{} is {}.", before + variable[:-1], n if variable == " n" else t, after, formula
    )


def _folded(head: Any, formula: sp.Expr, expr: sp.Expr) -> sp.Expr:
    """`expr` with `head(point)` wherever `formula` stands at a point."""
    expr = spelled(expr)
    points = {call.args[-1] for call in expr.atoms(Abstract)}
    points |= {whole.limits[-1][2] for whole in expr.atoms(sp.Integral)}
    found = {formula.xreplace({t: point}): head(point) for point in sorted(points, key=str)}
    return expr.xreplace({old: new for old, new in found.items() if old.args})


def _conditional_mean(case: Case, draft: Draft, used: sp.Basic) -> list[Sentence]:
    """E_L, where a unit ages and its repairs are limited by a constant L."""
    limits = {call.args for call in unfold(used).atoms(law.PartialMean)}
    if len(limits) != 1 or LIFE.name not in case.roles:
        return []
    limit, *age = limits.pop()
    if age or not (limit == sp.oo or (limit.is_Symbol and len(limit.name) == 1)):
        return []
    if limit == sp.oo:
        name, share, words = draft.name("mu", "nu"), sp.S.One, fill("The mean repair cost")
    else:
        name, share = draft.name(f"E_{limit.name}", "mu"), law.G(limit)
        words = fill("The mean of the repair costs that do not exceed {}", limit)
    mean = Named(symbol(name), law.PartialMean(limit) / share)
    definition = draft.define(mean.label, mean.definition)
    draft.folds.insert(0, lambda expr: _outside_names(expr, law.PartialMean(limit), share * mean))
    return [fill("{} is {}.", words, definition)]


def _outside_names(expr: sp.Expr, old: sp.Expr, new: sp.Expr) -> sp.Expr:
    return expr.xreplace({name: name for name in expr.atoms(Named)} | {old: new})
