"""Printed numbers, alone or in tables, against computed ones."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial

import sympy as sp
from flint import arb

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import MAX_DIGITS, afresh, keep
from maintpol_sym.files.documents import Key, Section
from maintpol_sym.grammar import parse
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.balls import ball
from maintpol_sym.numerics.precision import INF, bits_for, is_known, precision
from maintpol_sym.optimum.solver import solve_case
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.policies.model_file import policy_from
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import RivalBest, unfold
from maintpol_sym.verification import formula_text
from maintpol_sym.verification.claims.misprints import as_printed, misprints
from maintpol_sym.verification.diagnoses import RATE, TOTAL, is_real_minimum
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.finding import Cell, Counterexample, Finding
from maintpol_sym.verification.members import with_best_members
from maintpol_sym.verification.proof.equalities import guess
from maintpol_sym.verification.questions.optimum import BEST_COST, solved_values
from maintpol_sym.verification.questions.question import written
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.sampler import Sampler
from maintpol_sym.verification.setting import Setting
from maintpol_sym.verification.ties import exactly, solved, tied_counts

#: A row's inputs, its case, and its printed numbers by formula.
Row = tuple[dict[str, str], Setting, dict[str, str]]
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_INFINITE = ("inf", "infinity", "∞", r"\infty")
_SPARE, _MOST_LISTED = 4, 3
#: The work, as `limits.within` counts it, for the diagnosis of one row.
_WORK = 3


def printed_numbers(setting: Setting, claim: Section, model_word: str) -> Finding:
    """Each is to be within one unit of its last digit, and a best whole number exactly right."""
    rows = (
        list(_rows(setting, claim)) if "rows" in claim else [_lone(setting, claim.table("printed"))]
    )
    cells = [
        [Cell(inputs, formula, number, "", "undecided") for formula, number in numbers.items()]
        for inputs, _, numbers in rows
    ]
    if not any(cells):
        raise InputError("There is no printed number to check.")
    obstacles: list[str] = []

    def so_far() -> Finding:
        checked = [(c, own) for (_, own, _), some in zip(rows, cells, strict=True) for c in some]
        return _finding(checked, obstacles, model_word)

    for place, row in enumerate(rows):
        # To hand in the whole table at every row would take a time that grows as its square.
        if place % (len(rows) // 100 + 1) == 0:
            keep(so_far())
        try:
            cells[place] = afresh(partial(_cells, *row))
        except NotComputable as error:
            obstacles.append(str(error))
    keep(finding := so_far())
    wrong = [(row, own) for row, own in zip(rows, cells, strict=True) if _refutes(own)]
    said = (_diagnosis(*each) for each in wrong[:_MOST_LISTED])
    return replace(finding, diagnosis=" ".join(dict.fromkeys(filter(None, said))))


def _diagnosis(row: Row, cells: list[Cell]) -> str:
    """What the wrong numbers of a row are right for, or how they were misprinted."""
    what = guess(lambda: next(_other_meanings(*row), ""), _WORK)
    if not what:
        return " ".join(s for cell in cells if cell.verdict == "refuted" for s in misprints(cell))
    where = ", ".join(f"{name}={value}" for name, value in row[0].items())
    return f"With {where}, the {what}." if where else f"The {what}."


def _other_meanings(
    inputs: dict[str, str], setting: Setting, numbers: dict[str, str]
) -> Iterator[str]:
    """Those under which every number of the row agrees."""
    case, digits, exprs = setting.case, _digits(numbers), _formulas(setting, numbers)
    if exprs.free_symbols.isdisjoint({BEST_COST, *case.decisions.values()}):
        return
    solution = solved(case, digits)
    best = solved_values(solution, case)

    def agree(formulas: sp.Tuple, values: dict[sp.Symbol, sp.Expr]) -> bool:
        with suppress(NotComputable):
            return not _refutes(_compared(inputs, setting, numbers, formulas, values))
        return False

    for other in solution.other_minima:
        there = {name: exactly(value) for name, value in other["decisions"].items()}
        if agree(exprs, best | _values_at(case, there, digits)):
            yield "printed values are a local minimum, but not the least"
    cycle, ready = setting.model.cycle, setting.domain.ready
    total = ready(cycle.cost)
    if case.discount != 0:
        is_total = case.criterion == "total"
        other = BEST_COST * ready(case.rate_per_objective if is_total else 1 / case.discount)
        names = "the total discounted cost", "the equivalent cost rate"
        if agree(exprs.xreplace({BEST_COST: other}), best):
            yield f"printed cost is {names[is_total]}, not {names[not is_total]}"
    if exprs.has(BEST_COST) and agree(exprs.xreplace({BEST_COST: total}), best):
        yield f"printed cost is {TOTAL}, not {RATE}"
    if exprs.has(total) and agree(exprs.xreplace({total: BEST_COST}), best):
        yield f"printed cost is {RATE}, not {TOTAL}"
    printed = dict(zip(exprs, numbers.values(), strict=True))
    for name, own in case.decisions.items():
        if own.is_integer and printed.get(own, "").isdigit():
            count = sp.Integer(printed[own])
            if _is_local(case, name, count) and agree(
                exprs, _values_at(case, {name: count}, digits)
            ):
                yield "printed values are a local minimum, but not the least"
        if own.is_integer and "." in (number := printed.get(own, "")):
            is_real = len(case.decisions) == 1 and is_real_minimum(setting.domain, own, number)
            if is_real:
                yield f"printed {name} is the best if {name} is taken as a real number"


def _values_at(case: Case, held: dict[str, sp.Expr], digits: int) -> dict[sp.Symbol, sp.Expr]:
    """The decisions and the cost, with some decisions `held` and the others at their best."""
    rest = case.at(held)
    values = solved_values(solved(rest, digits, remarks=False), rest)
    return values | {own: held[name] for name, own in case.decisions.items() if name in held}


def _is_local(case: Case, name: str, count: sp.Integer) -> bool:
    """Whether neither neighbour of `count` is better."""
    span = case.range(name)
    near = [k for k in (count, count - 1, count + 1) if span.low <= k <= span.high]
    costs = [case.sense * _values_at(case, {name: k}, 12)[BEST_COST] for k in near]
    return count in near and all(costs[0] < other for other in costs[1:])


def _finding(checked: list[tuple[Cell, Setting]], obstacles: list[str], model_word: str) -> Finding:
    every = tuple(cell for cell, _ in checked)
    wrong = [(cell, own) for cell, own in checked if cell.verdict == "refuted"]
    finding = Finding("agrees", "Every number is within one unit of its last digit.", cells=every)
    if obstacles or any(cell.verdict == "undecided" for cell in every):
        reason = "Some numbers could not be computed."
        finding = replace(
            finding, verdict="undecided", reason=reason, evidence=tuple(dict.fromkeys(obstacles))
        )
    if not wrong:
        return finding
    cell, own = wrong[0]
    values, word = formula_text.assignments(own.case), cell.row.get("model", model_word)
    solvable = word and not own.case.parameters and len(own.case.laws) == len(own.case.roles)
    command = formula_text.command(["solve", word], values) if solvable else ""
    claimed, derived = (f"{cell.quantity} = {number}" for number in (cell.printed, cell.computed))
    listed = "; ".join(f"{as_printed(each)} for {each.printed}" for each, _ in wrong)
    return replace(
        finding,
        verdict="refuted",
        reason=f"The printed numbers are off in {len(wrong)} of {len(every)} places.",
        counterexample=Counterexample(values, claimed, derived, command=command),
        correction=f"Write {listed}."
        if len(wrong) <= _MOST_LISTED
        else "Take the computed values.",
    )


def _lone(setting: Setting, numbers: Section) -> Row:
    return {}, setting, {formula: _printed(numbers, formula) for formula in numbers}


def _rows(setting: Setting, claim: Section) -> Iterator[Row]:
    """An empty cell is an input that the row leaves out, or a number that it does not print."""
    names, formulas, rows = claim.texts("inputs"), claim.texts("outputs"), claim.array("rows")
    for key, listed in (("inputs", names), ("outputs", formulas)):
        if len(set(listed)) < len(listed):
            raise claim.error(f"'{key}' has a column twice.", key)
    for index in rows:
        row = rows.array(index)
        if len(row) != len(names) + len(formulas):
            wanted = f"{len(names)} inputs and {len(formulas)} outputs"
            raise rows.error(
                f"Row {index + 1} has {len(row)} cells, but there are {wanted}.", index
            )
        filled = [place for place in row if row.formula(place).strip()]
        inputs = {name: row.formula(k) for k, name in enumerate(names) if k in filled}
        numbers = {f: _printed(row, k) for k, f in enumerate(formulas, len(names)) if k in filled}
        with rows.blaming(index):
            values = {**setting.case.typed, **inputs}
            named = replace(claim, content={"model": values.pop("model", None)})
            policy = policy_from(named) if "model" in inputs else setting.case.policy
            yield inputs, replace(setting, case=find_case(policy, values)), numbers


def _printed(section: Section, key: Key) -> str:
    text = section.formula(key).strip().replace("−", "-")
    if not (text.lower() in _INFINITE or _NUMBER.fullmatch(text)) or len(text) > MAX_DIGITS // 2:
        raise section.error(
            f"'{text:.40}' is not a number as it is printed, such as 1.20 or inf.", key
        )
    return text


def _formulas(setting: Setting, numbers: dict[str, str]) -> sp.Tuple:
    scope, domain = setting.scope(*numbers, cost=BEST_COST), Domain(setting.case)
    return sp.Tuple(*(domain.ready(parse(formula, scope)) for formula in numbers))


def _cells(inputs: dict[str, str], setting: Setting, numbers: dict[str, str]) -> list[Cell]:
    case, (exprs, members) = setting.case, with_best_members(_formulas(setting, numbers))
    if exprs.free_symbols.isdisjoint({BEST_COST, *case.decisions.values(), *members}):
        return _compared(inputs, setting, numbers, exprs, {})
    solution = solve_case(case, _digits(numbers), remarks=False)
    cells = _compared(inputs, setting, numbers, exprs, solved_values(solution, case))
    # Of several optima, the row may print any one.
    for tie in tied_counts(case, solution) if _refutes(cells) else ():
        others = _compared(inputs, setting, numbers, exprs, solved_values(tie, case))
        if not _refutes(others):
            return others
    return cells


def _refutes(cells: list[Cell]) -> bool:
    return any(cell.verdict == "refuted" for cell in cells)


def _digits(numbers: dict[str, str]) -> int:
    return 2 * _SPARE + max(map(len, numbers.values()), default=0)


def _compared(
    inputs: dict[str, str],
    setting: Setting,
    numbers: dict[str, str],
    exprs: sp.Tuple,
    best: dict[sp.Symbol, sp.Expr],
) -> list[Cell]:
    domain, digits, cells = Domain(setting.case), _digits(numbers), []
    if unfold(exprs).has(RivalBest):
        raise InputError(
            "A printed number cannot be the optimum of another model. Give it a claim of its own, "
            "with that model."
        )
    sampler = Sampler(domain, exprs)
    missing = [owner for owner, _ in sampler.shapes[0]] + [
        s.name for s in sampler.symbols if s not in best
    ]
    if wanted := [name for name in missing if name in _needed(exprs, setting)]:
        raise InputError(f"A printed number needs a value for {', '.join(wanted)}.")
    values = dict.fromkeys(sampler.arguments(sampler.shapes[0]), sp.S.One) | best
    computed = sampler.balls(Instance(sampler.shapes[0], values), exprs, bits_for(digits))
    for (formula, number), expr, value in zip(numbers.items(), exprs, computed, strict=True):
        if not is_known(value):
            raise NotComputable(f"{formula} has no value that could be computed.")
        whole = bool(expr.is_integer) and value.is_finite()
        with precision(bits_for(digits) + 32):
            verdict = "agrees" if _matches(number, value, whole) else "refuted"
        shown = (
            str(value.unique_fmpz()) if whole else written(value, max(6, digits - 2 * _SPARE + 1))
        )
        cells.append(Cell(inputs, formula, number, shown, verdict))  # type: ignore[arg-type]
    return cells


def _needed(exprs: sp.Tuple, setting: Setting) -> set[str]:
    """The names on which `exprs` depend, those that only the model's assumptions use apart."""
    calls = exprs.atoms(Abstract)
    laws = [law for role, law in setting.case.laws.items() if any(c.law == role for c in calls)]
    symbols = exprs.free_symbols.union(*(law.free_symbols for law in laws))
    return {own.name for own in symbols} | {
        call.law or (call.parent or call).plain for call in calls
    }


def _matches(printed: str, value: arb, whole: bool) -> bool:
    if printed.lower() in _INFINITE or not value.is_finite():
        return printed.lower() in _INFINITE and value == INF
    unit = sp.Integer(10) ** int(Decimal(printed).as_tuple().exponent)
    gap = abs(value - ball(exact(str(Decimal(printed)), "a printed number")))
    if not value.rad() < ball(unit) / 100:
        raise NotComputable(f"The digits of {printed} could not all be computed.")
    return not gap > (0 if whole else ball(unit))
