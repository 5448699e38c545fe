"""The catalogue of models as a table, and one model at a glance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from maintpol_sym.base.errors import NotComputable
from maintpol_sym.derivation.model import Model
from maintpol_sym.files.table_layout import Table
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.variables import Variable
from maintpol_sym.presentation import rule_text
from maintpol_sym.presentation.as_markdown import as_markdown
from maintpol_sym.presentation.as_text import as_text
from maintpol_sym.presentation.document import Block, Code, Heading, Paragraph, fill, listed, row
from maintpol_sym.presentation.writer import Writer
from maintpol_sym.printers.latex import latex
from maintpol_sym.printers.text import text

_OPENING = """# The catalogue of models

Every command takes these models by name. For example, `maintpol derive age` derives the cost rate
of age replacement and the condition for its optimum, and `maintpol models age` prints that model's
section of this page. If your policy is not here, see [which policies can be stated](scope.md), and
then [how to state your own](own-models.md).

## Index by kind of policy"""
_NOTATION = """## Notation

Each section below gives a model's rules, the names that it takes, and the cost rate that is derived
from the rules. A *law* is a probability distribution. A *parameter* is a value that you give, and a
*decision* is one that is optimised. If you give a decision a value, it is held fixed.

For the lifetime, F is the distribution function, F with a bar the survival function, r the hazard
and H the cumulative hazard. G is the distribution function of the repair cost, unless a section
gives that letter to another law."""


class _Page:
    """Blocks that show as text in a terminal, and typeset in a notebook."""

    blocks: list[Block]

    def __repr__(self) -> str:
        return as_text(self.blocks)

    def _repr_markdown_(self) -> str:
        return as_markdown(self.blocks, notebook=True)


class Catalogue(_Page, dict[str, Model]):
    """What `models` returns: a dict from the name of each model of the catalogue to its `Model`."""

    def __init__(self, policies: Sequence[Policy]) -> None:
        super().__init__((policy.name, Model(Case(policy))) for policy in policies)
        rows = tuple(row(Code(p.name), _decisions(p), p.title) for p in policies)
        self.blocks = [Table(("model", "decisions", "policy"), rows)]

    def as_dict(self) -> dict[str, Any]:
        return {"models": [_facts(model.case) for model in self.values()]}


class Description(_Page):
    """A model's rules, the names that it takes, and its cost rate."""

    def __init__(self, model: Model) -> None:
        self._given = model
        # What has a default stays a name here, so that the formula shows where it enters.
        optional = (v for v in model.case.policy.parameters if v.default is not None)
        given = dict(model.case.items)
        self.model = model = model.given(
            **{v.name: v.signature for v in optional if v.name not in given}
        )
        case = model.case
        writer = Writer(model)
        writer.policy()
        writer.draft.blocks += [_names(case), *_assumptions(case.policy)]
        try:
            writer.draft.say(*writer.further_functions())
            writer.brief_cost_rate()
        except NotComputable as error:
            writer.draft.say((str(error),))
        self.blocks, self._draft = writer.draft.blocks, writer.draft

    def __reduce__(self) -> Any:
        """A draft's scope holds functions that do not pickle, so the page is written again."""
        return Description, (self._given,)

    def as_dict(self) -> dict[str, Any]:
        case, draft = self.model.case, self._draft
        rules = (as_text([Paragraph(draft.line(rule))]) for rule in rule_text.rules(case))
        return _facts(case) | {
            "rules": [" ".join(rule.split()) for rule in rules],
            "definitions": [text(definition, case.scope) for definition in draft.definitions],
            "cost_rate": text(self.model.cost_rate, case.scope),
            "cost_rate_latex": latex(self.model.cost_rate, case.scope),
        }


def _typed(variable: Variable) -> str:
    return f"{variable.name}_j" if variable.count else variable.signature


def _decisions(policy: Policy) -> str:
    return ", ".join(map(_typed, (*policy.decisions, *policy.sequences)))


def _facts(case: Case) -> dict[str, Any]:
    def details(variables: Sequence[Variable]) -> dict[str, Any]:
        return {
            v.name: {
                "meaning": v.meaning,
                "range": v.range,
                "integer": v.integer,
                "function_of": v.of or None,
                "default": None if v.default is None else str(v.default),
            }
            for v in variables
        }

    policy = case.policy
    return {
        "name": policy.name,
        "title": policy.title,
        "source": policy.source,
        "criterion": policy.criterion,
        "laws": list(case.roles),
        "parameters": details(policy.parameters),
        "decisions": details(policy.decisions),
        "sequences": {
            v.name: details([v])[v.name] | {"count": v.count, "increasing": v.increasing}
            for v in policy.sequences
        },
        "random": {entry.head: entry.stated for entry in policy.random},
        "objective": case.goal,
        "constraints": list(map(str, policy.constraints)),
        "assumptions": dict(policy.assumptions),
    }


def _names(case: Case) -> Table:
    def entry(variable: Variable, kind: str) -> tuple[Any, ...]:
        span = variable.range + (", whole" if variable.integer else "")
        default = "" if variable.default is None else str(variable.default)
        return row(Code(_typed(variable)), kind, span, default, variable.meaning)

    rows = [row(Code(law.name), "law", "", "", f"law of {law.meaning}") for law in case.named_laws]
    rows += [entry(variable, "parameter") for variable in case.policy.parameters]
    rows += [entry(variable, "decision") for variable in case.policy.decisions]
    rows += [entry(variable, "sequence") for variable in case.policy.sequences]
    return Table(("name", "kind", "range", "default", "meaning"), tuple(rows))


def _assumptions(policy: Policy) -> list[Block]:
    stated = [fill("{} ({})", Code(str(test)), str(label)) for label, test in policy.assumptions]
    template = "The model assumes {}. Values that break this get a note."
    return [Paragraph(fill(template, listed(stated)))] if stated else []


def models_page(catalogue: Catalogue) -> str:
    """The manual's page on the models: an index by kind of policy, and then each model."""
    blocks: list[Block] = []
    for name, model in catalogue.items():
        title, _, *rest = Description(model).blocks
        assert isinstance(title, Heading)
        source = f", after {model.case.policy.source}." if model.case.policy.source else "."
        blocks += [replace(title, level=2, line=(name,)), Paragraph((*title.line, source)), *rest]
    index = index_by_kind([model.case.policy for model in catalogue.values()])
    return "\n\n".join([_OPENING, index, _NOTATION, as_markdown(blocks)])


def index_by_kind(policies: Sequence[Policy]) -> str:
    """A Markdown table for each kind of policy, with links to the models' sections."""
    kinds: dict[str, list[tuple[str, ...]]] = {}
    for p in policies:
        way = "rules" if p.on_failure else "stages" if p.stages else "a random cycle"
        entry = (f"[`{p.name}`](#{p.name})", p.title, _decisions(p), way)
        kinds.setdefault(p.kind or "Other policies", []).append(entry)
    heading = ("model", "policy", "decisions", "stated by")
    return "\n\n".join(
        f"### {kind}\n\n{Table(heading, tuple(rows)).markdown()}" for kind, rows in kinds.items()
    )
