"""The words in which a policy is stated.

A formula is text, a number or a sympy expression. It may use the policy's parameters and
decisions, the unit's age `t`, the cost `repair` that an inspection finds, and in stages their
number `n`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

from maintpol_sym.base.errors import InputError

Formula = Any


@dataclass(frozen=True)
class Rule:
    """A record whose fields are formulas, other rules, or None."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value, where = getattr(self, field.name), f"'{field.name}' of {type(self).__name__}"
            if field.type is not Formula and not isinstance(value, field.type):  # type: ignore[arg-type]
                kinds = "a Phase(...)" + " or Shocks(...)" * (field.name == "operate")
                raise InputError(f"{where} must be {kinds}.")
            if value is None and field.default is not None:
                raise InputError(f"{where} must be a number or a formula, not None.")

    def slots(self) -> Iterator[tuple["Rule", str, Formula]]:
        """(rule, field, formula) for every formula, those of the rules within included."""
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Rule):
                yield from value.slots()
            elif value is not None:
                yield self, field.name, value

    def mapped(self, change: Callable[["Rule", str, Formula], Formula]) -> Self:
        """This rule with every formula replaced by `change(rule, field, formula)`."""
        changed = {
            field.name: value.mapped(change)
            if isinstance(value, Rule)
            else change(self, field.name, value)
            for field in fields(self)
            if (value := getattr(self, field.name)) is not None
        }
        return replace(self, **changed)


@dataclass(frozen=True)
class Action(Rule):
    """What is done at a failure. The first action whose `when` holds and whose `chance` comes up
    is taken. The unit does not age during `downtime`.
    """

    cost: Formula = 0
    when: Formula = None
    chance: Formula = 1
    downtime: Formula = 0
    #: Whether the unit is as good as new after it.
    renews: ClassVar[bool] = True
    #: Whether it is the same unit after it, and what is done to the unit, in words.
    repairs: ClassVar[bool] = False
    done: ClassVar[str] = "replaced"


class Replace(Action):
    """A rule for `on_failure`: the failed unit is replaced.

    The rule is taken at a failure if no earlier rule is, the inequality `when` holds, and its
    `chance` comes up. It costs `cost`, and takes the mean time `downtime`.
    """


class PerfectRepair(Action):
    """A rule for `on_failure`, like `Replace`: the failed unit is made as good as new."""

    repairs, done = True, "repaired to as good as new"


class MinimalRepair(Action):
    """A rule for `on_failure`, like `Replace`: the unit works again, with the same hazard."""

    renews, repairs, done = False, True, "minimally repaired"


@dataclass(frozen=True)
class Planned(Rule):
    """A planned replacement. Of several, the one that falls due first is made."""

    at: Formula
    cost: Formula = 0
    downtime: Formula = 0
    #: What `at` is read on: the unit's "age" in service, the "calendar", or a count of "failures".
    clock: ClassVar[str]
    #: Whether it is made only at a failure, once `at` has passed.
    waits: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if (getattr(self, "clock", None), self.waits) not in DUE:
            raise InputError(
                f"{type(self).__name__} does not say when it falls due. Use AtAge, "
                "FirstFailureAfter, AtFailure or Every, or a subclass of one of them."
            )


#: What each clock means, without waiting for a failure and with it.
DUE = {
    ("age", False): "A unit that has served for the time {} is replaced",
    ("age", True): "A unit is replaced at its first failure after serving for the time {}",
    ("failures", False): "A unit is replaced in place of its minimal repair number {}",
    ("calendar", False): "At every multiple of the time {}, the unit in service is replaced",
}


class AtAge(Planned):
    """A `planned` replacement of a unit that has served for the time `at`."""

    clock = "age"


class FirstFailureAfter(Planned):
    """A `planned` replacement at the first failure after a unit has served for the time `at`."""

    clock, waits = "age", True


class AtFailure(Planned):
    """A `planned` replacement in place of a unit's minimal repair number `at`."""

    clock = "failures"


class Every(Planned):
    """A `planned` replacement at all multiples of the time `at`, however young the unit is."""

    clock = "calendar"


@dataclass(frozen=True)
class Phase(Rule):
    """A period that costs `cost` at its start, and `cost_rate` for each unit of time.

    Its `length` is a formula in random variables, or else only its `mean` is stated.
    """

    mean: Formula = 0
    cost: Formula = 0
    cost_rate: Formula = 0
    length: Formula = None
    shock_rates: ClassVar[tuple[()]] = ()

    def __repr__(self) -> str:
        return f"Phase({', '.join(f'{name}={value!r}' for _, name, value in self.slots())})"

    @property
    def has_law(self) -> bool:
        return self.length is not None or str(self.mean) == "0"

    @property
    def duration(self) -> Formula:
        return self.mean if self.length is None else self.length


@dataclass(frozen=True)
class Shocks(Rule):
    """A period that lasts until the gap between two Poisson shocks is shorter than a threshold.

    The threshold is exponential, and is drawn afresh for each shock.
    """

    rate: Formula
    threshold_rate: Formula
    cost: Formula = 0
    cost_rate: Formula = 0
    #: The derivation knows only the mean of its length.
    has_law: ClassVar[bool] = False

    @property
    def shock_rates(self) -> tuple[Formula, Formula]:
        return self.rate, self.threshold_rate


Period = Phase | Shocks


@dataclass(frozen=True)
class Stages(Rule):
    """`count` working periods, with a repair after each but the last, and then a replacement.

    The cycle ends early, with the phase `planned` or else `replace`, when the working times add up
    to `at_age`, when any one reaches `period_age`, or when the last reaches `last_period_age`.
    """

    count: Formula
    operate: Phase | Shocks
    repair: Phase = Phase()
    replace: Phase = Phase()
    at_age: Formula = None
    period_age: Formula = None
    last_period_age: Formula = None
    planned: Phase | None = None

    @property
    def ages(self) -> tuple[Formula, Formula, Formula]:
        return self.period_age, self.at_age, self.last_period_age

    @property
    def ends_early(self) -> bool:
        return any(age is not None for age in self.ages)

    @property
    def phases(self) -> list[Period]:
        return [phase for phase in (self.operate, self.repair, self.replace, self.planned) if phase]


#: The fields of `Stages` that are planned ages.
STAGE_AGES = ("at_age", "period_age", "last_period_age")
