"""The rows of a tabulated law from a user's columns, which are in a file or in arrays."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files.header import is_named
from maintpol_sym.files.units import check_same_time_unit, factor_in_heading, share_in_heading
from maintpol_sym.laws.product_limit import product_limit
from maintpol_sym.laws.table_rows import Kind, Rows, from_float, last_hazard, shortened
from maintpol_sym.laws.values import exact, is_array
from maintpol_sym.printers.values import shown

Numbers = list[Fraction]
_AGES = ("ages", "age", "time", "t", "x", "timeline", "start", "from")
#: The ways to state a life table, each with the usual names of its column.
_LIFE = {
    "survival": ("survival", "reliability", "survival probability", "KM_estimate", "S(t)", "R(t)"),
    "survivors": ("survivors", "surviving", "alive", "lx", "l_x"),
    "cdf": ("cdf", "unreliability", "F(t)"),
    "chance": ("chance", "qx", "q_x"),
    "weights": ("weights", "weight"),
}
_HAZARD = {"hazard": ("hazard", "hazard rate", "failure rate", "rate", "h(t)", "r(t)")}
_LAYOUT = ("sheet", "decimal", "delimiter", "encoding", "skip_rows", "keep_rows")
_LIFETIMES = ("time", "event", "entry", "censored", "count")
#: What each chance may be off by, if floats computed it: two units in the last place.
_ROUNDING = Fraction(1, 2**51)
_ZERO, _ONE = Fraction(0), Fraction(1)
_MOST_READ, _LARGEST = 100_000, 10**100


def life_rows(file: Any = None, between: Any = "linear", after: Any = None, **given: Any) -> Rows:
    kind = _kind(between)
    name, ages, values, notes = _columns("life_table", file, given, _LIFE)
    if name in ("chance", "weights") and len(ages) == len(values) > 1:
        ages = [*ages, 2 * ages[-1] - ages[-2]]
        notes += ("its last row is taken to be as long as the one before",)
    if len(ages) != len(values) + (name in ("chance", "weights")):
        raise InputError(f"There are {len(ages)} ages, but {name} has {len(values)} values.")
    survival = _SURVIVAL[name](values)
    if name == "chance":
        notes += ("each chance is that of failing before the next age, for a unit that works",)
    if ages[0] > 0:
        if name in ("survivors", "chance"):
            raise InputError(
                f"With {name} the ages must start at 0, where the units are new, not at "
                f"{_text(ages[0])}. A row holds from its age to the next."
            )
        ages, survival = [_ZERO, *ages], [_ONE, *survival]
    for age, (earlier, later) in zip(ages[1:], pairwise(survival), strict=True):
        if later > earlier:
            turn = "falls" if name == "cdf" else "rises"
            raise InputError(
                f"In a life table, {name} {turn} at age {_text(age)}, which it cannot."
            )
    return _of_survivals(kind, ages, survival, after, notes)


def hazard_rows(file: Any = None, **given: Any) -> Rows:
    """Beside the start of each row, the ages may lack the first, which is 0, or have an end."""
    _, ages, rates, notes = _columns("hazard_table", file, given, _HAZARD)
    ages = [_ZERO, *ages] if len(ages) < len(rates) and ages[0] > 0 else ages
    if len(ages) - len(rates) not in (0, 1):
        raise InputError(f"There are {len(ages)} ages, but hazard has {len(rates)} values.")
    if ages[0] > 0:
        raise InputError(
            f"Each hazard holds from its age to the next, so the ages must start at 0, not at "
            f"{_text(ages[0])}. If nothing fails before that, add a row with the hazard 0."
        )
    if not any(rates):
        raise InputError("Every hazard is 0, so no unit ever fails.")
    return Rows("hazard", tuple(ages[: len(rates)]), tuple(rates), rates[-1], notes).thinned()


def estimated_rows(
    file: Any = None, between: Any = "steps", after: Any = None, **given: Any
) -> Rows:
    """The Kaplan-Meier estimate. Its last row is at the last age at which a unit was seen."""
    from maintpol_sym.files.lifetimes import read_lifetimes

    _allow("kaplan_meier", given, [*_LIFETIMES, *_LAYOUT, "between", "after"])
    if file is None and (file := given.pop("time", None)) is None:
        raise InputError("kaplan_meier needs lifetimes: a file, or time=[...].")
    with _with_keywords():
        lives = read_lifetimes(file, **given)
    found = product_limit(lives.time, lives.event, lives.entry, lives.count)
    if not found.ages.size:
        raise InputError("No unit failed, so the lifetimes say nothing of when units do.")
    shares = (1 - Fraction(int(d), int(n)) for n, d in zip(*found[2:], strict=True))
    ages = [*map(from_float, found.ages), from_float(lives.time.max())]
    survival = _products(list(shares))
    notes = tuple(map(_clause, lives.notes))
    if first := lives.entry.min():
        notes += (f"no unit was seen before the age {first:g}, so none is taken to fail before it",)
    if 0 in survival and (later := found.ages.size - survival.index(_ZERO)):
        notes += (
            f"every unit at risk failed at age {_text(ages[survival.index(_ZERO) - 1])}, so the "
            f"estimate ends there, and {later} later ages of failure do not count",
        )
    rows = dict(zip([_ZERO, *ages], [*survival, survival[-1]], strict=True))
    return _of_survivals(_kind(between), list(rows), list(rows.values()), after, notes)


READERS: dict[str, Callable[..., Rows]] = {
    "life_table": life_rows,
    "hazard_table": hazard_rows,
    "kaplan_meier": estimated_rows,
}


def _kind(between: Any) -> Kind:
    if between not in ("linear", "steps"):
        raise unknown("value of between:", str(between), ["linear", "steps"])
    return between


def _of_survivals(
    kind: Kind, ages: Numbers, survival: Numbers, after: Any, notes: tuple[str, ...]
) -> Rows:
    if survival[0] == 0 or len(ages) < 2:
        raise InputError("A life table needs an age above 0, and units that live beyond age 0.")
    rate = None if after is None else exact(after, "after")
    if rate is not None and not ((rate.is_Rational or rate == sp.oo) and rate >= 0):
        raise InputError(f"after is the hazard after the last row, so it cannot be {shown(rate)}.")
    if rate == sp.oo and survival[-1]:
        if kind == "linear":
            raise InputError("after=inf goes with between=steps. Add a row with no survivors.")
        survival = [*survival[:-1], _ZERO]
    if 0 in survival:
        size = survival.index(_ZERO) + 1
        return Rows(kind, tuple(ages[:size]), tuple(survival[:size]), None, notes).thinned()
    later = last_hazard(kind, ages, survival) if rate is None else Fraction(rate.p, rate.q)
    if not later and survival[-1] == survival[0]:
        raise InputError("No unit of this life table fails after age 0.")
    # Between the steps of an estimate, rows that change nothing would only cost time.
    kept = [
        k
        for k in range(len(ages))
        if kind == "linear" or k in (0, len(ages) - 1) or survival[k] < survival[k - 1]
    ]
    columns = (tuple(column[k] for k in kept) for column in (ages, survival))
    return Rows(kind, next(columns), next(columns), later, notes).thinned()


def _chances(name: str, values: Numbers, hint: str = "") -> Numbers:
    """A sum of floats may pass 1 by its rounding, or miss it."""
    slack = len(values) * _ROUNDING
    if max(values) > 1 + slack:
        raise InputError(f"{name} cannot exceed 1, but it reaches {_text(max(values))}.{hint}")
    return [_ONE if value > 1 - slack and name == "cdf" else min(value, _ONE) for value in values]


def _of_survivors(counts: Numbers) -> Numbers:
    if not counts[0]:
        raise InputError("There are no survivors at the first age.")
    return [shortened(count / counts[0]) for count in counts]


def _of_weights(weights: Numbers) -> Numbers:
    if abs((total := sum(weights, _ZERO)) - 1) > len(weights) * _ROUNDING:
        raise InputError(f"The weights of a life table must add up to 1, not {float(total)!r}.")
    return [shortened(1 - failed / total) for failed in accumulate(weights, initial=_ZERO)]


def _products(shares: Numbers) -> Numbers:
    """The running products from 1 on. Forty digits are carried, so that roundings do not add up."""

    def times(product: Fraction, share: Fraction) -> Fraction:
        return Fraction(product * share).limit_denominator(10**40 * math.ceil(1 / (product or 1)))

    return [*map(shortened, accumulate(shares, times, initial=_ONE))]


_SURVIVAL: dict[str, Callable[[Numbers], Numbers]] = {
    "survival": lambda values: _chances("survival", values, " Counts are given as survivors."),
    "survivors": _of_survivors,
    "cdf": lambda values: [1 - value for value in _chances("cdf", values)],
    "chance": lambda values: _products([1 - value for value in _chances("chance", values)]),
    "weights": _of_weights,
}


def _columns(
    law: str, file: Any, given: dict[str, Any], ways: Mapping[str, Sequence[str]]
) -> tuple[str, Numbers, Numbers, tuple[str, ...]]:
    """Which of the `ways` the table is stated in, its ages, its values, and notes on its file."""
    _allow(law, given, ["ages", *ways, *_LAYOUT, *["between", "after"] * (ways is _LIFE)])
    if len(named := [name for name in ways if name in given]) > 1:
        raise InputError(f"{law} takes {' or '.join(named[:2])}, not both.")
    notes: tuple[str, ...] = ()
    headings: dict[str, str] = {}
    if isinstance(file, str | os.PathLike):
        with _with_keywords():
            name, ages, values, notes = _from_file(file, given, ways, named)
    else:
        for option in given.keys() & {*_LAYOUT}:
            raise InputError(f"{option} applies only to a table that is read from a file.")
        if file is not None:
            usual = {"ages": _AGES, **{way: ways[way] for way in named or ways}}
            given, headings = _from_frame(file, given, usual)
            named = [name for name in ways if name in given]
        if not named or "ages" not in given:
            raise InputError(f"{law} needs a file, or ages=[...] with {' or '.join(ways)}=[...].")
        name, ages, values = named[0], given["ages"], given[named[0]]
    ages, values = _numbers(ages, "ages"), _numbers(values, name)
    if heading := headings.get(name):
        _check_units(name, headings.get("ages", ""), heading)
        if power := share_in_heading(heading):
            values = [value / 10**power for value in values]
            notes = (f"column '{heading}' is divided by {10**power}, as its name says",)
    for earlier, later in pairwise(ages):
        if later <= earlier:
            raise InputError(f"The ages must rise, but {_text(later)} follows {_text(earlier)}.")
    return name, ages, values, notes


def _from_file(
    path: Any, given: dict[str, Any], ways: Mapping[str, Sequence[str]], named: list[str]
) -> tuple[str, Any, Any, tuple[str, ...]]:
    from maintpol_sym.files.records import Field, records_of
    from maintpol_sym.files.table import read_table

    layout = {option: given.pop(option) for option in _LAYOUT if option in given}
    keep = layout.pop("keep_rows", ())
    for key, column in given.items():
        if not isinstance(column, str | int):
            raise InputError(f"With a file, {key} is the name or the position of a column.")
    usual = [*_AGES, *(name for names in ways.values() for name in names)]
    table = read_table(path, names=[*usual, *map(str, given.values())], **layout)
    found = named or [way for way, names in ways.items() if any(map(table.find, names))]
    if not found:
        labels = ", ".join(column.label for column in table.columns[:20])
        raise InputError(
            f"No column of {table.name} is called {' or '.join(ways)}. Say which is what, as in "
            f"{next(iter(ways))}=COLUMN. The columns are {labels}."
        )
    name = found[0]
    fields = {
        "age": Field(_AGES, given.get("ages"), "ages="),
        "value": Field(ways[name], given.get(name), f"{name}=", share=True),
    }
    records = records_of(table, fields, keep_rows=keep)
    _check_units(name, *(column.name for column in records.columns.values()))
    notes = [*map(_clause, records.notes)]
    notes += [f"it is read as {name} from {records.source('value')}"] * (len(table.columns) > 2)
    return name, records.numbers["age"], records.numbers["value"], tuple(notes)


def _from_frame(
    frame: Any, given: dict[str, Any], usual: Mapping[str, Sequence[str]]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The values of each argument, and the name of the column that they come from."""
    if not (hasattr(frame, "columns") or isinstance(frame, Mapping)):
        raise InputError("A table is a file or a data frame. Arrays are named, as in ages=[...].")
    labels, found = {str(label): label for label in getattr(frame, "columns", frame)}, {}
    headings = {}
    for key, names in usual.items():
        choice = given.get(key, next((label for label in labels if is_named(label, names)), None))
        if isinstance(choice, str) and choice not in labels:
            raise unknown("column", choice, labels)
        if isinstance(choice, str):
            headings[key], choice = choice, frame[labels[choice]]
        if choice is not None:
            found[key] = choice
    return found, headings


def _check_units(way: str, ages: str, values: str) -> None:
    """Raises if the names of the two columns say that the values need converting."""
    factor, is_hazard = factor_in_heading(values), way == "hazard"
    if factor and way != "survivors" and not (is_hazard and factor == factor_in_heading(ages)):
        plain = "failures in one unit of age" if is_hazard else "shares of 1, or per cent"
        raise InputError(
            f"The name of column '{values}' has the factor {factor}, and nothing is converted. "
            f"Give the {way} as {plain}."
        )
    if is_hazard:
        check_same_time_unit([ages, values])


def _numbers(values: Any, name: str) -> Numbers:
    if not is_array(values) or getattr(values, "ndim", 1) != 1 or not len(values):
        raise InputError(f"{name} must be a flat list of numbers, with one for each row.")
    if len(values) > _MOST_READ:
        raise InputError(
            f"A table has at most {_MOST_READ:,} rows, but {name} has {len(values):,}."
        )
    numbers = [exact(value, f"A value of {name}") for value in values]
    for number in numbers:
        if not (number.is_Rational and 0 <= number.p < _LARGEST * number.q):
            raise InputError(f"{name} must hold finite numbers from 0 on, not {shown(number):.40}.")
    return [Fraction(number.p, number.q) for number in numbers]


def _allow(law: str, given: Mapping[str, Any], valid: list[str]) -> None:
    for name in sorted(given.keys() - {*valid}):
        raise unknown(f"argument of {law}:", name, ["file", *valid, "shift"])


@contextmanager
def _with_keywords() -> Iterator[None]:
    """The reader's errors name the flags of a command. Here they are arguments of the law."""

    def keyword(flag: re.Match[str]) -> str:
        value = flag[2] or ""
        return f"{flag[1].replace('-', '_')}={f'[{value}]' if value[:1].isdigit() else value}"

    try:
        yield
    except InputError as error:
        pattern = r"(?<![\w-])--([a-z]+(?:-[a-z]+)?)(?: ('[^']*'|\d+(?:,\d+)*|none\b))?"
        raise InputError(re.sub(pattern, keyword, str(error))) from None


def _clause(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:].rstrip(".")


def _text(number: Fraction) -> str:
    return shown(sp.Rational(number))
