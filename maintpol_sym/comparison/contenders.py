"""The models of a comparison, and the values that each of them takes."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from maintpol_sym.base.errors import InputError, NotComputable, OutOfTime, suggestion
from maintpol_sym.batch.names import CaseNames
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import require_numbers
from maintpol_sym.policies.given import mentioned, read_values
from maintpol_sym.policies.lookup import find_case, unchecked_case, with_values
from maintpol_sym.printers.values import shown

_USUAL = "E[cycle_cost]/E[cycle_length]"


@dataclass(frozen=True)
class Entrant:
    """A model as the user names it, with the values that are given to it alone."""

    label: str
    case: Case
    own: dict[str, Any]


@dataclass(frozen=True)
class Contender:
    """A model with all its values. `taken` has its own spellings of the shared names among them."""

    label: str
    base: Case
    values: dict[str, Any]
    taken: dict[str, str]

    def case(self, changes: Mapping[str, Any] | None = None) -> Case:
        """The checked case, in which some shared names may have other values."""
        mine = {self.taken[k]: value for k, value in (changes or {}).items() if k in self.taken}
        return find_case(self.base, self.values | mine)

    @property
    def unchecked(self) -> Case:
        return self.base.given(self.values)


@contextmanager
def blaming(label: str) -> Iterator[None]:
    """Puts the model's name into an error."""
    try:
        yield
    except OutOfTime:
        raise
    except (InputError, NotComputable) as error:
        if str(error).startswith(f"{label} "):
            raise
        kind = InputError if isinstance(error, InputError) else NotComputable
        raise kind(f"For {label}: {error}") from None


def entrants(models: Any) -> list[Entrant]:
    """From a list of models, or a mapping of labels to them. One may be a pair (model, values)."""
    if isinstance(models, Mapping):
        labelled = [(str(label), model) for label, model in models.items()]
    elif isinstance(models, Sequence) and not isinstance(models, str):
        labelled = [("", model) for model in models]
    else:
        raise InputError('The models are given as a list, such as ["age", "block"], or a dict.')
    if len(labelled) < 2:
        raise InputError("A comparison needs two or more models.")
    found: list[Entrant] = []
    for label, model in labelled:
        model, own = _with_own_values(model)
        case = unchecked_case(model)
        own = {**case.typed, **own}
        name = os.fspath(model) if isinstance(model, str | os.PathLike) else case.policy.name
        label = label or " ".join([name, *(f"{k}={_typed(v)}" for k, v in own.items())])
        if any(label == other.label for other in found):
            raise InputError(
                f"{label} is named twice. Give one of them a value of its own, as in "
                '"age T=inf", or in Python a label, as in {"old": first, "new": second}.'
            )
        found.append(Entrant(label, Case(case.policy), own))
    return found


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else shown(value)


def _with_own_values(model: Any) -> tuple[Any, dict[str, Any]]:
    if isinstance(model, tuple | list):
        if len(model) != 2 or not isinstance(model[1], Mapping):
            raise InputError('A model with values of its own is a pair: ("age", {"T": "inf"}).')
        return model[0], dict(model[1])
    if not isinstance(model, str) or os.path.isfile(model):
        return model, {}
    return with_values(model)


def contender(entrant: Entrant, shared: Mapping[str, Any]) -> Contender:
    """It takes the shared names that it has or that its values use, unless it has its own value.

    An own value that uses its own name, as cp=cp/2 does, is a formula in the shared value.
    """
    policy = entrant.case.policy
    names = CaseNames(policy, [*shared, *entrant.own])
    own = {names.spelt(name): value for name, value in entrant.own.items()}
    spelt = {name: names.spelt(name) for name in shared}
    for name in {*spelt.values()}:
        if [*spelt.values()].count(name) > 1:
            raise InputError(f"{name} is given twice.")
    offered = {spelt[name]: value for name, value in shared.items()}
    relative = {
        name: value
        for name, value in own.items()
        if name in offered
        and name in policy.variables
        and name in {s.name for s in mentioned(read_values(policy, {name: value}).get(name, ""))}
    }
    further = [used for name in relative for used in names.used_by(name, offered[name])]
    needed = {*names.needed(offered | own, further)} & {*names.own, *names.extras}
    fixed = {name: value for name, value in own.items() if name not in relative}
    taken = {name: mine for name, mine in spelt.items() if mine in needed and mine not in fixed}
    values = {mine: offered[mine] for mine in taken.values()} | fixed
    return Contender(entrant.label, entrant.case.given(relative), values, taken)


def check_values(contenders: Sequence[Contender], shared: Sequence[str]) -> None:
    """Raises if no model takes a shared value, or if a model lacks one."""
    for name in (k for k in shared if not any(k in each.taken for each in contenders)):
        valid: dict[str, None] = {}
        for each in contenders:
            with blaming(each.label):
                case = each.unchecked
            valid |= dict.fromkeys([*CaseNames(case.policy, ()).own, *case.symbols])
        if name in valid:
            raise InputError(f"No model takes the shared {name}: each that has it has its own.")
        raise InputError(f"No model takes '{name}'. {suggestion(name, valid)}".strip())
    for each in contenders:
        with blaming(each.label):
            require_numbers(each.unchecked)


def objective_of(case: Case, varied: str = "") -> str:
    """What is optimised, in words that differ if its values cannot be set against each other.

    The name `varied` has only a stand-in for its value.
    """
    is_varied = varied == "discount" or varied in map(
        str, mentioned(case.values.get("discount", ""))
    )
    rate = "" if is_varied else f" at {shown(case.discount)}"
    discount = f", discounted{rate}" if case.discount != 0 else ""
    stated = "".join((case.policy.objective or _USUAL).split())
    if stated != _USUAL or case.sense < 0:
        return f"{case.goal}{discount}"
    name = "cost rate" if case.policy.objective else case.objective
    return f"minimise {name} ({case.criterion}{discount})"


def check_objectives(contenders: Sequence[Contender], alike: bool) -> None:
    """Raises unless all objectives are the same. If `alike`, only their senses need be."""
    cases = {each.label: each.unchecked for each in contenders}
    goals = {label: objective_of(case) for label, case in cases.items()}
    one_sense = len({case.sense for case in cases.values()}) == 1
    if len({"".join(goal.split()) for goal in goals.values()}) == 1 or (alike and one_sense):
        return
    listed = "; ".join(f"{label} is to {goal}" for label, goal in goals.items())
    advice = " If they do measure the same thing, say so with --alike." * one_sense
    if len({case.criterion for case in cases.values()}) > 1:
        advice = " Give them all one criterion, such as criterion=long-run."
    raise InputError(f"These objectives are unlike, so they cannot be ranked: {listed}.{advice}")
