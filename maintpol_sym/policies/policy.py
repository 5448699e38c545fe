"""The statement of a policy."""

from collections.abc import Iterable, Mapping
from dataclasses import InitVar, dataclass, fields
from typing import Any

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.grammar import canonical
from maintpol_sym.policies.declared_laws import declared_laws
from maintpol_sym.policies.random_entries import laws_of, random_entries
from maintpol_sym.policies.rules import (
    Action,
    Formula,
    Planned,
    Rule,
    Stages,
)
from maintpol_sym.policies.variables import Variable, declared
from maintpol_sym.symbols.functions import LIFE, PREDEFINED, NamedLaw

#: Each criterion, and the name of what it makes least.
CRITERIA = {"long-run": "cost rate", "per-cycle": "cost rate", "total": "total cost"}
_RESERVED = (*PREDEFINED, "t", "y", "criterion", "discount", "digits", "inf")


@dataclass(frozen=True, kw_only=True, repr=False)
class Policy:
    """A maintenance policy. Its arguments are the keys of a model file.

    It is stated in one of three ways. The first is by rules: what is done `on_failure`, and which
    replacements are `planned`. Units are then put in at `start_age`, and if only the mean of the
    lifetime matters, it is `mean_life`. The second is by the `stages` of a cycle. The third is by
    `cycle_cost` and `cycle_length`, or only by what to `minimise` or `maximise`.

    `random` maps the names of random variables to their laws, as {"X": "life"} does, for the
    formulas to use. `constraints` are inequalities that the decisions must meet. `laws` declares
    laws beside `life` and `repair`, whose functions the formulas may use. `let` holds definitions
    such as "q = 1 - p" for the formulas. `assumptions` maps labels to inequalities; where one
    fails, the answer carries a note.
    """

    name: str = "policy"
    title: str = ""
    #: The heading under which the index of the catalogue lists it.
    kind: str = ""
    source: str = ""
    parameters: Any = ()
    decisions: Any = ()
    laws: Any = ()
    let: Any = ()
    on_failure: Any = ()
    planned: Any = ()
    start_age: Formula = 0
    mean_life: Formula = None
    stages: Stages | None = None
    cycle_cost: Formula = None
    cycle_length: Formula = None
    criterion: str = "long-run"
    assumptions: Any = ()
    random: Any = ()
    minimise: Formula = None
    maximise: Formula = None
    constraints: Any = ()
    #: The decisions that have a count are moved here.
    sequences: tuple[Variable, ...] = ()
    minimize: InitVar[Formula] = None
    maximize: InitVar[Formula] = None

    def __post_init__(self, minimize: Formula, maximize: Formula) -> None:
        def put(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        goals = (self.minimise, self.maximise, minimize, maximize)
        if sum(goal is not None for goal in goals) > 1:
            raise InputError("A policy has one objective, to minimise or to maximise.")
        put("minimise", self.minimise if minimize is None else minimize)
        put("maximise", self.maximise if maximize is None else maximize)
        put("random", random_entries(self.random))
        for name in ("on_failure", "planned", "let", "assumptions", "constraints"):
            put(name, _listed(getattr(self, name)))
        put("let", tuple(f"{d[0]} = {d[1]}" if isinstance(d, tuple) else d for d in self.let))
        numbered = enumerate(self.assumptions, 1)
        put("assumptions", tuple(a if isinstance(a, tuple) else (str(k), a) for k, a in numbered))
        counts = [rule.at for rule in self.planned if getattr(rule, "clock", "") == "failures"]
        names = tuple(map(str, [*counts, getattr(self.stages, "count", "")]))
        put("parameters", declared(self.parameters, decisions=False, counts=names))
        decisions = declared(self.decisions, decisions=True, counts=names)
        put("decisions", tuple(variable for variable in decisions if not variable.count))
        put("sequences", (*self.sequences, *(each for each in decisions if each.count)))
        put("laws", declared_laws(self.laws))
        if self.criterion not in CRITERIA:
            raise unknown("criterion", str(self.criterion), CRITERIA)
        self._check_form()
        if self.on_failure:
            self._check_rules()
        self._check_names()

    def __repr__(self) -> str:
        return f"<Policy {self.name}{': ' if self.title else ''}{self.title}>"

    def __hash__(self) -> int:
        return hash((self.name, self.title))

    def __reduce__(self) -> Any:
        return _rebuilt, ({field.name: getattr(self, field.name) for field in fields(self)},)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in (*self.parameters, *self.decisions)}

    @cached_property
    def named_laws(self) -> dict[str, NamedLaw]:
        """The laws that its formulas may use. `Case.roles` are those that it takes."""
        laws = PREDEFINED | {law.name: law for law in self.laws}
        if not self.random:
            return laws
        names = (each.name for each in (*self.variables.values(), *self.sequences, *self.random))
        letters = (name for law in self.laws for name in law.by_letter)
        stated = (str(entry.law) for entry in self.random)
        texts = [*names, *letters, *stated, *map(str, (*self.let, *self.formulas))]
        return laws_of(self.random, laws, texts)

    @property
    def objective(self) -> Formula:
        """What is stated to be minimised or maximised, or None."""
        return self.maximise if self.minimise is None else self.minimise

    @property
    def formulas(self) -> list[Formula]:
        """Those of its rules and of its cycle, and its objective, as they are typed."""
        rules = (*self.on_failure, *self.planned, self.stages)
        slots = (slot[2] for rule in rules if isinstance(rule, Rule) for slot in rule.slots())
        own = (self.start_age, self.mean_life, self.cycle_cost, self.cycle_length, self.objective)
        return [*slots, *(formula for formula in own if formula is not None)]

    def _check_names(self) -> None:
        seen: dict[str, str] = {}
        variables = (*self.parameters, *self.decisions)
        own = [law for law in self.laws if law not in PREDEFINED.values()]
        letters = (name for law in own for (name,) in law.letters)
        known = {*PREDEFINED, *(law.name for law in own)}
        new = (*own, *(law for name, law in self.named_laws.items() if name not in known))
        drawn = (*(entry.key for entry in self.random), *(f"{v.name}_" for v in self.sequences))
        if self.on_failure and self.named_laws[LIFE.name].discrete:
            raise InputError("on_failure rules need a continuous life, so it cannot be integer.")
        for name in (*(each.name for each in (*variables, *new)), *letters, *drawn):
            if name in _RESERVED or (name == "n" and self.stages):
                raise InputError(f"'{name}' has a meaning of its own, and cannot be declared.")
            if canonical(name) in seen:
                raise InputError(f"{name} is declared twice (also as {seen[canonical(name)]}).")
            seen[canonical(name)] = name
        for variable in variables:
            if variable.of not in ("", "t", "n", *self.variables):
                raise unknown(
                    f"variable of {variable.name}:", variable.of, ["t", "n", *self.variables]
                )

    def _check_form(self) -> None:
        stated = [self.cycle_cost is not None, self.cycle_length is not None]
        if any(stated) and not all(stated):
            raise InputError("cycle_cost and cycle_length are stated together.")
        ways = [bool(self.on_failure), self.stages is not None, all(stated)].count(True)
        if ways > 1 or (not ways and self.objective is None):
            raise InputError(
                "A policy is stated in just one way: by on_failure rules, by stages, "
                "or by its cycle_cost and cycle_length, or what it is to minimise or maximise."
            )
        if self.stages is not None and not isinstance(self.stages, Stages):
            raise InputError("stages must be a Stages(...).")
        if self.stages is not None:
            self._check_stages(self.stages)
        if not self.on_failure and (self.planned or self.mean_life or self._starts_used):
            raise InputError("planned, start_age and mean_life go with on_failure rules.")

    def _check_stages(self, stages: Stages) -> None:
        if self.criterion != "long-run" and not all(phase.has_law for phase in stages.phases):
            raise InputError("These stages state only mean times, so their criterion is long-run.")
        if any(p.has_law and str(getattr(p, "mean", 0)) != "0" for p in stages.phases):
            raise InputError("A phase has a mean or a length, not both.")
        if stages.ends_early and not stages.operate.has_law:
            raise InputError(
                "Stages that end at an age need the law of the working periods. Give operate a "
                "length in random variables, such as 'X_n/a^(n - 1)' with X_j in random."
            )
        if stages.planned and not stages.ends_early:
            raise InputError("planned in stages goes with at_age, period_age or last_period_age.")

    @property
    def _starts_used(self) -> bool:
        return str(self.start_age) != "0"

    def _check_rules(self) -> None:
        if not all(isinstance(rule, Action) for rule in self.on_failure):
            raise InputError("on_failure lists Replace, PerfectRepair and MinimalRepair rules.")
        if not all(isinstance(rule, Planned) for rule in self.planned):
            raise InputError("planned lists AtAge, FirstFailureAfter, AtFailure and Every rules.")
        sure = [rule.when is None and str(rule.chance) == "1" for rule in self.on_failure]
        if not sure[-1]:
            raise InputError(
                "The last on_failure rule takes every failure that is left, "
                "so it can have no when and no chance."
            )
        if any(sure[:-1]):
            raise InputError("An on_failure rule with no when and no chance must be the last.")
        clocks = [rule.clock for rule in self.planned]
        counted, block = clocks.count("failures"), "calendar" in clocks
        if block and len(clocks) - counted > 1:
            raise InputError("Under block replacement, a policy can plan one replacement by time.")
        minimal = [not rule.renews for rule in self.on_failure]
        if counted and not any(minimal):
            raise InputError("A replacement at a failure count needs a minimal repair rule.")
        if block and (counted or (any(minimal) and not all(minimal))):
            raise InputError(
                "Under block replacement, either every failure renews the unit "
                "or every failure is minimally repaired."
            )
        if block and any(str(rule.downtime) != "0" for rule in self.on_failure):
            raise InputError("Under block replacement, failures can have no downtime.")
        if self._starts_used and any(rule.renews and rule.repairs for rule in self.on_failure):
            raise InputError(
                "A perfect repair does not lead back to a start_age. Use a replacement."
            )
        if self.mean_life is not None and (self.planned or any(minimal) or self._starts_used):
            raise InputError(
                "mean_life is enough only if every failure, and nothing else, "
                "renews the unit. Leave it out, and the policy takes a life law."
            )


def _listed(value: Any) -> tuple[Any, ...]:
    """The items of a list or of a mapping, or a lone one."""
    if isinstance(value, Mapping):
        return tuple(value.items())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(value)
    return () if value is None else (value,)


def _rebuilt(stated: dict[str, Any]) -> Policy:
    return Policy(**stated)
