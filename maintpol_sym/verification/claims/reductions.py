"""Claims that one model becomes another in a special case, or in a limit."""

from dataclasses import replace

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.derivation.model import Model
from maintpol_sym.files.documents import Section
from maintpol_sym.grammar import Scope, parse
from maintpol_sym.laws.values import exact
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.policies.model_file import policy_from
from maintpol_sym.policies.policy import Policy
from maintpol_sym.symbols.names import unfold, unused
from maintpol_sym.verification.interpretation import Posed
from maintpol_sym.verification.mapped_models import mapped_model
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.results import Reduction
from maintpol_sym.verification.setting import Setting


def _target(claim: Section) -> Policy:
    with claim.blaming("reduces_to"):
        return policy_from(replace(claim, content={"model": claim.text("reduces_to")}))


def edge(case: Case, claim: Section) -> Reduction:
    when = [f"{name}={value}" for name, value in case.typed.items()]
    when += [f"{name}->{point}" for name, point in claim.formulas("limit").items()]
    return Reduction(case.policy.name, _target(claim).name, ", ".join(when))


def posed_reduction(setting: Setting, claim: Section) -> Posed:
    """The two cost rates are to be equal, once the other model's names are put in this one's."""
    target, mapping, limits = _target(claim), claim.formulas("mapping"), claim.formulas("limit")
    with claim.blaming("mapping"):
        other = _mapped_rate(target, mapping, setting)
    if "discount" in limits:
        rate = unused("dijk", *setting.case.symbols.values()).name
        setting = replace(setting, case=find_case(setting.case, {"discount": rate}))
        limits[rate] = limits.pop("discount")
    own, case = unfold(setting.model.cycle.rate), setting.case
    with claim.blaming("limit"):
        for name, point in limits.items():
            if name not in case.symbols or case.symbols[name] not in own.free_symbols:
                free = [k for k, s in case.symbols.items() if s in own.free_symbols]
                raise unknown("name for a limit:", name, [*free, "discount"])
            own = sp.Limit(own, case.symbols[name], exact(point, name, setting.scope()))
    renamed = ", ".join(f"{name} = {value}" for name, value in mapping.items())
    note = (
        f"The second formula is the cost rate of {target.name}{', with ' * bool(renamed)}{renamed}."
    )
    question = Identity(setting.domain, sp.Tuple(own), sp.Tuple(other))
    return Posed([question], setting.scope(), own, other, [note])


def _mapped_rate(target: Policy, mapping: dict[str, str], setting: Setting) -> sp.Expr:
    """A name that the mapping leaves out means the same in both models, or has its default."""
    formulas = (value for name, value in mapping.items() if name not in target.named_laws)
    scope = setting.scope(*formulas)
    for name in mapping:
        if name not in (valid := [*target.variables, *Case(target).roles, "criterion"]):
            raise unknown(f"name for {target.name}:", name, valid)
    read = {name: _value(name, mapping, scope, target) for name in target.variables}
    values = {
        k: None if value is None else setting.domain.ready(value) for k, value in read.items()
    }
    laws = {name: value for name, value in mapping.items() if name in target.named_laws}
    given = {name: value for name, value in mapping.items() if name == "criterion"}
    other = mapped_model(target, setting.case, values, laws, given)
    return other.moved(Model(other.case).cycle.rate)


def _value(name: str, mapping: dict[str, str], scope: Scope, target: Policy) -> sp.Expr | None:
    if name in mapping:
        return parse(mapping[name], scope)
    if name in scope.values:
        return scope.values[name]
    if target.variables[name].default is None:
        raise InputError(f"The mapping must say what {name} of {target.name} is in this model.")
    return None
