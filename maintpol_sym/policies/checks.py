"""Whether a case's values are allowed, and which of its policy's assumptions they break."""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.laws.notes import CUT_OFF, law_notes
from maintpol_sym.laws.requirements import check_arguments
from maintpol_sym.laws.stated import law_of
from maintpol_sym.laws.validity import check_law
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.given import DISCOUNT, OPTIMAL
from maintpol_sym.policies.indices import check_indices
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.rules import STAGE_AGES, Rule
from maintpol_sym.policies.sources import check_stated
from maintpol_sym.policies.statement import margins, place, policy_scope, statement
from maintpol_sym.policies.vocabulary import Range, vocabulary
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import LIFE, REPAIR, Abstract
from maintpol_sym.symbols.names import n, t
from maintpol_sym.symbols.random import is_random

_COUNT = Range(sp.S.One, integer=True)
_TIMES = ("at", "downtime", "start_age", "mean_life", "mean", "length", *STAGE_AGES)
_SLOT_RANGES = {"chance": Range(high=sp.S.One), "count": _COUNT} | dict.fromkeys(
    (*_TIMES, "rate", "threshold_rate"), Range()
)


def checked(case: Case) -> Case:
    """`case`, unless one of its values is out of range."""
    for role, law in case.laws.items():
        try:
            if law is not case.values[role]:
                check_arguments(law)
            check_law(law, role, _oldest(case) if role == REPAIR.name and case.aged else sp.oo)
        except InputError as error:
            raise InputError(f"In {role}: {error}") from None
        for name, decision in case.decisions.items():
            if decision in law.free_symbols:
                raise InputError(f"{role} cannot depend on the decision {name}.")
    for name, value, within in ranged_values(case):
        _check(case, name, value, within)
    for own in case.sequences.values():
        own.check()
    _check_random_parts(case)
    return case


def _check_random_parts(case: Case) -> None:
    """The indices and the stated laws, now that they have the values in them."""
    policy = case.policy
    if not (policy.random or policy.sequences):
        return
    given = sp.Tuple(*(leaf for law in case.laws.values() for _, _, leaf in law.leaves()))
    check_indices(sp.Tuple(case.rules.everything, given, *(c.margin for c in case.constraints)))
    for role, law in case.laws.items():
        if any(is_random(leaf) for _, _, leaf in law.leaves()):
            drawn = (source.law.atoms(Abstract) for source in vocabulary(policy).sources.values())
            if not policy.on_failure or any(f.law == role for own in drawn for f in own):
                raise InputError(
                    f"{role} cannot depend on a random variable, since the entries of random are "
                    "independent of each other."
                )
    for entry in policy.random:
        if not entry.law_name:
            try:
                check_stated(case.specialise(vocabulary(policy).sources[entry.key]))
            except InputError as error:
                raise InputError(f"In {entry.head}: {error}") from None


def ranged_values(case: Case) -> Iterator[tuple[str, sp.Expr, Range]]:
    """Every value of `case` that must lie in a range, with its name in a message and that range."""
    for name, value in case.values.items():
        if name in case.symbols and value != OPTIMAL:
            yield name, case.value(name), case.range(name)
    for own in case.sequences.values():
        yield from ((f"{own.name}{k}", value, own.range) for k, value in own.given.items())
    if "discount" in case.values:
        if case.discount.free_symbols & {t, *case.decisions.values()}:
            raise InputError("discount must be a constant rate.")
        yield "discount", case.discount, DISCOUNT
    for where, formula, within in _doubtful_slots(case.policy):
        yield f"{where}, {shown(formula)},", case.specialise(formula), within


def require_numbers(case: Case) -> None:
    """Raises unless every law and parameter of `case` has a value."""
    missing = [role for role in case.roles if role not in case.laws] + list(case.parameters)
    if missing:
        variables = case.policy.variables
        meanings = {law.name: f"the law of {law.meaning}" for law in case.named_laws}
        meanings[LIFE.name] = "the lifetime law"
        meanings |= {name: variables[name].meaning for name in missing if name in variables}
        listed = [f"{name} ({meanings[name]})" if meanings.get(name) else name for name in missing]
        raise InputError(f"{case.policy.name} needs a value for {', '.join(listed)}.")


def caveats(case: Case) -> list[str]:
    """The notes on the laws, and one for each assumption that the values break."""
    notes = [note for role, law in case.laws.items() for note in law_notes(law, role)]
    for entry in case.policy.random:
        if not entry.law_name and any(f"{name}(" in str(entry.law) for name in CUT_OFF):
            stated = law_of(vocabulary(case.policy).sources[entry.key])
            assert isinstance(stated, Law)
            notes += law_notes(stated.mapped(lambda _, __, x: case.specialise(x)), entry.head)
    return list(dict.fromkeys(notes)) + broken_assumptions(case)


def broken_assumptions(case: Case) -> list[str]:
    """A note for each of the policy's assumptions that the values contradict."""
    notes = []
    for (label, text), parts in zip(case.policy.assumptions, assumed(case.policy), strict=True):
        values = [(case.specialise(margin), strict) for margin, strict in parts]
        if any(value.is_negative or (strict and value.is_zero) for value, strict in values):
            notes.append(
                f"Assumption ({label}), {text}, does not hold. The answer does not rely on it."
            )
    return notes


@lru_cache(maxsize=256)
def assumed(policy: Policy) -> list[list[tuple[sp.Expr, bool]]]:
    """For each assumption, what it holds to be positive, or else (if not strict) not negative."""
    scope = policy_scope(policy)
    return [margins(text, f"assumption {label}", scope) for label, text in policy.assumptions]


def check_slot(rule: Rule, field: str, formula: sp.Expr) -> None:
    """Raises if a rule's formula is a number that is out of range."""
    if formula.is_Number and (within := _slot_range(rule, field)):
        within.check(place(rule, field), formula)


def _slot_range(rule: Rule, field: str) -> Range | None:
    is_count = field == "at" and getattr(rule, "clock", "") == "failures"
    return _COUNT if is_count else _SLOT_RANGES.get(field)


@lru_cache(maxsize=256)
def _doubtful_slots(policy: Policy) -> list[tuple[str, sp.Expr, Range]]:
    """The formulas of the rules that the ranges of their variables do not keep in range."""
    found = []
    for rule, field, formula in statement(policy).slots():
        within = _slot_range(rule, field)
        if within and not is_random(formula) and not _surely_within(formula, within):
            found.append((place(rule, field), formula, within))
    return found


def _surely_within(formula: sp.Expr, within: Range) -> bool:
    if within.integer:
        return bool(formula.is_integer and formula.is_positive)
    return all(gap == sp.oo or sign(gap) in (0, 1) for _, gap in within.margins(formula))


def _oldest(case: Case) -> sp.Expr:
    """An age that no unit outlives: the end of its law, or of a planned time that is fixed."""
    life, rules = case.laws.get(LIFE.name), statement(case.policy)
    ends = [formulas(life, t).high] if life else [sp.oo]
    for rule in rules.planned:
        if rule.clock != "failures" and not rule.waits:
            end = case.specialise(rules.outline.start_age + rule.at)
            ends += [end] if end.is_comparable and end > 0 else []
    return min(ends) if ends[0].is_comparable else ends[-1]


def _check(case: Case, name: str, value: sp.Expr, within: Range) -> None:
    if is_random(value):
        return
    if value.is_number and not value.has(Abstract):
        if not value.is_extended_real:
            raise InputError(f"{name} must be a real number, but it is {shown(value)}.")
        within.check(name, value)
    elif within.integer and not value.is_integer and name not in case.all_decisions:
        raise InputError(f"{name} must be a whole number, but it is {shown(value)}.")
    elif name not in case.all_decisions:
        moving = {t: Range(), n: _COUNT} | {s: case.range(k) for k, s in case.decisions.items()}
        if t in value.free_symbols:
            moving[t] = Range(high=_oldest(case))
        if value.free_symbols <= moving.keys() and not value.has(Abstract):
            ranges = tuple((s, moving[s]) for s in sorted(value.free_symbols, key=str))
            _check_everywhere(name, value, within, ranges)


@lru_cache(maxsize=256)
def _check_everywhere(
    name: str, value: sp.Expr, within: Range, moving: tuple[tuple[sp.Symbol, Range], ...]
) -> None:
    """Looks for a point at which a formula in the age or the decisions leaves its range."""
    ends = [end for _, r in (*moving, (None, within)) for end in (r.low, r.high)]
    if not all(end.is_number for end in ends) or _surely_within(value, within) or len(moving) > 2:
        return
    import numpy as np

    from maintpol_sym.numerics.floats import estimate
    from maintpol_sym.numerics.program import Program

    steps = (1, 2, 5) if len(moving) > 1 else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    # Ordinary sizes come first, so that the message shows one of them.
    grid = np.array(
        [step * 10.0**power for power in sorted(range(-15, 16), key=abs) for step in steps]
    )
    axes = [
        grid[(grid >= float(r.low)) & (grid < float(r.high)) & ((grid % 1 == 0) | (not r.integer))]
        for _, r in moving
    ]
    points = [axis.ravel() for axis in np.meshgrid(*axes)]
    for below, gap in within.margins(value):
        if not gap.has(sp.oo):
            found = estimate(Program([gap], [s for s, _ in moving]), *points)[0].sign < 0
            if found.any():
                at = ", ".join(
                    f"{s} = {p[found][0]:g}" for (s, _), p in zip(moving, points, strict=True)
                )
                raise InputError(
                    f"{name} must {within.demand(below)}, but {shown(value)} is too "
                    f"{'low' if below else 'high'} at {at}. Bound it with max(...) or min(...)."
                )
