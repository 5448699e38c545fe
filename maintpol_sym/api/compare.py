"""`compare`: several models on the same values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from maintpol_sym.api.constraints import NAME, Constraints, with_constraints
from maintpol_sym.api.solve import DIGITS, solve_any, solve_row
from maintpol_sym.api.timeouts import with_limit
from maintpol_sym.base.errors import room_explained
from maintpol_sym.base.limits import checked_digits, report
from maintpol_sym.base.workers import bounded
from maintpol_sym.batch.formats import format_for
from maintpol_sym.comparison import contenders as models_of
from maintpol_sym.comparison.contenders import Entrant, blaming
from maintpol_sym.comparison.crossings import break_evens, optimal_values
from maintpol_sym.comparison.line import Line
from maintpol_sym.comparison.parameter import Request, parameter, request
from maintpol_sym.comparison.ranking import notes_on, ranking
from maintpol_sym.comparison.result import EXTENSIONS, Comparison, checked_format
from maintpol_sym.files.atomic_write import check_writable, write_atomically
from maintpol_sym.files.text import FilePath
from maintpol_sym.grammar import canonical
from maintpol_sym.numerics.precision import sole_use
from maintpol_sym.policies.given import merged


@room_explained()
@room_explained()
def compare(
    models: Sequence[Any] | Mapping[str, Any],
    values: Mapping[str, Any] | None = None,
    /,
    *,
    break_even: str | tuple[str, Any, Any] | None = None,
    digits: int | None = None,
    alike: bool = False,
    out: FilePath | None = None,
    format: str | None = None,
    timeout: Any = None,
    subject_to: Constraints = None,
    **named: Any,
) -> Comparison:
    """Solves several models and ranks them. Each takes those of the values that apply to it.

    `models` is a list, or a mapping of labels to models. A model is anything that `solve` takes,
    or has values of its own: "age T=inf", or ("age", {"T": "inf"}). `break_even` names a parameter,
    as "cf", "life.shape", "cf=2:10" or ("cf", 2, 10), along which each pair is compared. Objectives
    that differ are refused, unless they are said to be `alike`. With `out`, a file is written in
    `format`, or as its extension says. The other options are those of `solve`.

    >>> compare(["age", "age T=inf"], life="weibull(shape=2, scale=1)", cp=1, cf=5).best
    ['age']
    """
    digits = None if digits is None else checked_digits(digits)
    asked = None if break_even is None else request(break_even)
    form = None if format is None else checked_format(format)
    if out is not None:
        check_writable(out)
        form = form or format_for(out, EXTENSIONS)
    entrants, shared = models_of.entrants(models), merged(values, named)
    limits = (with_limit(each.case, shared, timeout) for each in entrants)
    _, shared, seconds = max(limits, key=lambda limit: limit[2])
    work = partial(_compared, entrants, shared, asked, digits, alike, subject_to)
    result = bounded(seconds, work)
    if out is not None and form is not None:
        write_atomically(out, result.text(form).encode(errors="replace"))
    return result


@sole_use()
def _compared(
    entrants: list[Entrant],
    given: dict[str, Any],
    asked: Request | None,
    digits: int | None,
    alike: bool,
    subject_to: Constraints,
) -> Comparison:
    report("Checking the values", found="It was checking the values.")
    given = {name: value for name, value in given.items() if value is not None}
    if asked and asked.shared not in given:
        same = (name for name in given if canonical(name) == canonical(asked.name))
        asked = replace(asked, name=next(same, asked.name))
    # A name without a value gets a stand-in, so that it is shared out like the others.
    shared = {asked.shared: asked.stand_in} | given if asked else given
    contenders = []
    for each in entrants:
        with blaming(each.label):
            case, rest = with_constraints(each.case, shared | each.own, subject_to)
            own = {k: v for k, v in rest.items() if k in each.own or k not in shared}
            offered = {k: v for k, v in shared.items() if k in rest}
            contenders.append(models_of.contender(Entrant(each.label, case, own), offered))
    if asked:
        asked.check(contenders, given)
    models_of.check_values(contenders, [name for name in shared if name != NAME])
    models_of.check_objectives(contenders, alike)
    along = parameter(asked, contenders, given) if asked else None
    standings = []
    if not asked or asked.shared in given:
        standings = ranking(contenders, partial(solve_any, digits=digits), solve_row)
    cases = [each.unchecked for each in contenders]
    varied = asked.shared if asked and asked.shared not in given else ""
    goals = dict.fromkeys(models_of.objective_of(case, varied) for case in cases)
    result = Comparison(
        objective=", or to ".join(goals),
        quantity=cases[0].objective,
        ranking=standings,
        notes=notes_on(standings),
    )
    if along is None:
        return result
    line = Line(contenders, along, solve_row)
    found = break_evens(line, digits or DIGITS)
    grid, optima = optimal_values(line)
    return replace(result, break_even=found, grid=grid, values=optima)
