"""The key `against`, which names other models, and the one case that has the names of them all.

The claim's own policy gains the parameters and the laws that only the others have. So values,
assumptions and the search treat these like its own.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files.documents import Section
from maintpol_sym.grammar import canonical, parse
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import is_listed
from maintpol_sym.policies.declared_laws import declared_law
from maintpol_sym.policies.given import mentioned, read_values
from maintpol_sym.policies.lookup import find_case, with_values
from maintpol_sym.policies.model_file import policy_from
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.variables import Variable
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.symbols.functions import PREDEFINED, NamedLaw
from maintpol_sym.symbols.names import n, t, y
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.mapped_models import mapped_model
from maintpol_sym.verification.rivals.rival import Rival, rival_best
from maintpol_sym.verification.setting import Setting

_KEYS = ("model", "given", "mapping")


@dataclass(frozen=True)
class Entrant:
    """Another model as a file names it. `values` has its `given` and its `mapping`."""

    label: str
    policy: Policy
    values: dict[str, str]
    #: The table in which its label is a key.
    table: Section
    #: The same as an entry that can be read from any folder.
    content: dict[str, Any]

    @property
    def names(self) -> list[str]:
        """Those that it gives a claim."""
        return [f"{name}_{self.label}" for name in ("C", *(v.name for v in self.policy.decisions))]

    def law_name(self, role: str) -> str | None:
        """That of the law which stands for its law `role`, or None if this is given as a number."""
        value = self.values.get(role, role).strip()
        if re.fullmatch(r"(?!inf$)[A-Za-z]\w*", value):
            return value
        return f"{role}_{self.label}" if re.match(r"\w+\s*\(", value) else None


def entrants(owners: Iterable[Section]) -> list[Entrant]:
    """A later one takes the place of an earlier one with the same label."""
    tables = (owner.table("against") for owner in owners)
    return list({label: _entrant(table, label) for table in tables for label in table}.values())


def _entrant(table: Section, label: str) -> Entrant:
    with table.blaming(label):
        if not re.fullmatch(r"[A-Za-z0-9]+", label):
            raise InputError(f"'{label}' is to be a subscript, so use only letters and digits.")
        is_table = table.is_table(label)
        entry = table.table(label).allow(_KEYS) if is_table else table
        model, values = entry.content.get("model"), dict[str, str]()
        if not is_table or isinstance(model, str):
            model, values = with_values(entry.text("model" if is_table else label).strip())
            entry = replace(entry, content={**entry.content, "model": model})
        with table.blaming(label):
            policy = policy_from(entry if is_table else replace(entry, route=(*table.route, label)))
        more = (entry.formulas(key).items() for key in _KEYS[1:] if is_table)
        words, spelt = vocabulary(policy), {}
        valid = [*Case(policy).roles, *policy.variables, "criterion"]
        for name, value in (*values.items(), *(item for items in more for item in items)):
            name = name if name in valid else words.spellings.get(canonical(name), name)
            if name not in valid:
                raise unknown(f"name for {policy.name}:", name, valid)
            if name in spelt:
                raise InputError(f"{name} is given twice.")
            spelt[name] = value
    if isinstance(model, str):
        path = os.path.join(os.path.dirname(table.path), os.path.expanduser(model))
        model = model if is_listed(model, path) else os.path.abspath(path)
    return Entrant(label, policy, spelt, table, {"model": model, "given": spelt})


def setting_against(
    policy: Policy,
    others: Sequence[Entrant],
    values: Mapping[str, Any],
    texts: Iterable[str] | None,
) -> Setting:
    """The case of `policy` with `values`, and those of the `others` whose names the `texts` have.

    The values that only the rest take are left out. With None for `texts`, all are wanted.
    """
    if not others:
        return Setting(find_case(policy, values))
    whole = None if texts is None else " ".join(map(_flat, texts))
    wanted = [
        other
        for other in others
        if whole is None or any(_flat(k) in whole for k in (*other.names, *_further(policy, other)))
    ]
    joint, laws = _all_joined(policy, wanted)
    unwanted = (name for k in others if k not in wanted for name in _further(joint, k))
    if {*map(canonical, unwanted)} & {*map(canonical, values)}:
        everything, laws = _all_joined(policy, others)
        case = _narrowed(find_case(everything, laws | dict(values)), joint)
    else:
        case = find_case(joint, laws | dict(values))
    rivals = []
    for other in wanted:
        with other.table.blaming(other.label):
            rivals.append(_rival(case, other))
    return Setting(case, rivals=tuple(rivals))


def _flat(text: str) -> str:
    """Without markup. A name that it only seems to hold brings in a model, which does no harm."""
    return re.sub(r"[\W_]", "", canonical(text.replace("\\\\", "\\")))


def _all_joined(policy: Policy, others: Sequence[Entrant]) -> tuple[Policy, dict[str, str]]:
    laws: dict[str, str] = {}
    for other in others:
        with other.table.blaming(other.label):
            policy, own = _joined(policy, other)
        laws |= own
    return policy, laws


def _further(policy: Policy, other: Entrant) -> list[str]:
    """The parameters and laws that `other` may add to those of `policy`."""
    own = (variable.name for variable in other.policy.parameters)
    used = (
        name
        for text in other.values.values()
        for name in re.findall(r"[A-Za-z]\w*(?![\w(=])", text)
    )
    names = (*(name for name in own if name not in other.values), *used)
    laws = (other.law_name(role) or "inf" for role in Case(other.policy).roles)
    known = (*policy.variables, *Case(policy).roles, "inf")
    return [name for name in (*names, *laws) if name not in known]


def _narrowed(case: Case, policy: Policy) -> Case:
    kept, waiting = {}, [*Case(policy).roles, *policy.variables, "criterion", "discount"]
    waiting += [name for name in case.values if vocabulary(policy).member(name)]
    given = dict(case.items)
    while waiting:
        if (name := waiting.pop()) in given and name not in kept:
            kept[name] = given[name]
            waiting += [own.name for own in mentioned(given[name])]
    return Case(policy).at(kept)


def _joined(policy: Policy, other: Entrant) -> tuple[Policy, dict[str, str]]:
    """`policy` with the names that `other` needs, and the laws that are given to that alone."""
    scope, laws, given = Case(policy).scope, list[NamedLaw](), {}
    for record in Case(other.policy).named_laws:
        if (name := other.law_name(record.name)) is None:
            continue
        if name == f"{record.name}_{other.label}" and name != other.values[record.name].strip():
            given[name] = other.values[record.name]
        known = policy.named_laws.get(name)
        if known and known.discrete != record.discrete:
            raise InputError(
                f"Just one of the two models has a {name} on the whole numbers. Give "
                f"{other.policy.name} a law of its own, as in {record.name}={record.name}2."
            )
        if name not in Case(policy).roles and name not in (law.name for law in laws):
            details = {"meaning": record.meaning, "integer": record.discrete}
            laws.append(PREDEFINED.get(name) or declared_law(name, details))
    added, words = [], vocabulary(other.policy)
    for name in (v.name for v in other.policy.parameters if v.name not in other.values):
        variable, span = words.variables[name], words.ranges[name]
        follows = {own.name for own in mentioned(Case(other.policy).values.get(name, ""))}
        if name in (own.name for own in policy.parameters) or follows & other.values.keys():
            continue
        if name in scope or variable.of not in ("", "t", "n"):
            what = "means something else in" if name in scope else "is a function unknown to"
            raise InputError(
                f"{name} of {other.policy.name} {what} {policy.name}. Say in 'mapping' what it is."
            )
        is_plain = span.low.is_number and span.high.is_number
        added.append(variable if is_plain else replace(variable, range="", usual=True))
    policy = replace(policy, parameters=(*policy.parameters, *added), laws=(*policy.laws, *laws))
    case, new = Case(policy), set[str]()
    for name in other.values.keys() & other.policy.variables.keys():
        used = _formula(case, other, name).free_symbols - {t, y, n, words.argument(name)}
        new |= {own.name for own in used} - case.symbols.keys()
    return replace(policy, parameters=(*policy.parameters, *map(Variable, sorted(new)))), given


def _formula(case: Case, other: Entrant, name: str) -> sp.Expr:
    """What the variable `name` of the other model is. A function has that model's argument."""
    words, variable = vocabulary(other.policy), other.policy.variables[name]
    if name in other.values:
        own = {variable.of: words.argument(name)} if variable.of else {}
        return parse(other.values[name], case.scope.extended(own, open=True))
    value = vocabulary(case.policy).term(name)
    if case.policy.variables[name].of and variable.of:
        return value.func(words.argument(name))
    return case.scope.values[name]


def _rival(case: Case, other: Entrant) -> Rival:
    policy, words, domain = other.policy, vocabulary(other.policy), Domain(case)
    free = [v for v in policy.decisions if v.name not in other.values]
    for variable in (v for v in free if v.of):
        raise InputError(f"{policy.name} needs a formula for {variable.name}.")
    best = {words.symbols[v.name]: rival_best(words.symbols[v.name], other.label) for v in free}
    values: dict[str, sp.Expr | None] = {own.name: star for own, star in best.items()}
    for name in (k for k in policy.variables if k not in values):
        if name not in other.values and name not in (v.name for v in case.policy.parameters):
            values[name] = None  # Its default is a formula in names that the mapping has.
            continue
        value, argument = _formula(case, other, name), words.argument(name)
        if policy.variables[name].of and argument in best:
            value = value.xreplace({argument: best[argument]})
        values[name] = value = domain.ready(value)
        for own in sorted(value.free_symbols & {*case.decisions.values()}, key=str):
            raise InputError(
                f"{name} of {policy.name} cannot depend on the decision {own}. For its cost at "
                f"that value, write C_{other.label}({own})."
            )
        if words.symbols[name].is_integer and not (value.is_integer or value.is_number):
            raise InputError(f"{name} is a whole number in {policy.name}, so it must be one here.")
    given = {name: value for name, value in other.values.items() if name == "criterion"}
    laws = {}
    for role in Case(policy).roles:
        if (law := other.law_name(role)) is None:
            given[role] = other.values[role]
            if mentioned(read_values(policy, {role: given[role]})[role]):
                raise InputError(f"{role} must be a law, the name of a law, or a number.")
        elif law in case.constants and case.constants[law].is_number:
            given[role] = case.constants[law]
        else:
            laws[role] = law
    return Rival(other.label, mapped_model(policy, case, values, laws, given))
