"""A model's derivation, as text, LaTeX and JSON."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.base.limits import within
from maintpol_sym.derivation.model import Model
from maintpol_sym.presentation.as_latex import as_latex, standalone
from maintpol_sym.presentation.as_markdown import as_markdown
from maintpol_sym.presentation.as_text import as_text
from maintpol_sym.presentation.document import Block, Comments, Items, Math
from maintpol_sym.presentation.draft import Draft
from maintpol_sym.presentation.statics import as_records
from maintpol_sym.presentation.writer import MOST_WORK, Writer
from maintpol_sym.printers.latex import latex
from maintpol_sym.printers.text import text
from maintpol_sym.printers.values import shown as typed
from maintpol_sym.symbols.special import Switch

PRINTERS = {"text": text, "latex": latex}


def _steps(blocks: list[Block], format: str) -> Iterator[dict[str, Any]]:
    """The displays of a derivation that shows its work, and the claims that it makes in words."""
    for block in blocks:
        if isinstance(block, Comments) and block.keys[0][0] not in ("model", "let"):
            (kind, formula), *keys = block.keys
            yield {"verdict": "proved", "is": kind, "formula": formula, **dict(keys)}
        lines = block.lines if isinstance(block, Items) else [getattr(block, "line", ())]
        for part in (part for line in lines for part in line):
            if isinstance(part, Math) and (tag := part.tag) and tag.standing:
                place = {"number": int(tag.mark), "id": tag.label} if tag.label else {}
                formula = " ".join(getattr(part, format))
                yield {**place, "verdict": tag.standing, "formula": formula, **dict(tag.keys)}


class Derivation:
    """What `derive` returns: the derivation of `model`, in several forms.

    `text` is plain text, `latex` can be pasted into a paper, and `document` is a whole LaTeX file.
    See also `definitions` and `as_dict`.
    """

    def __init__(self, model: Model, *, steps: bool = False) -> None:
        self.model = model
        if steps:
            # Only these need the checker, which takes a while to load.
            from maintpol_sym.presentation.steps.writer import StepWriter

            self.draft = StepWriter(model).write()
        else:
            self.draft = Writer(model).write()

    def __getstate__(self) -> tuple[Any, ...]:
        """A draft's scope holds functions that do not pickle, and the case has it anyway."""
        return self.model.case, self.draft.blocks, self.draft.definitions

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        case, blocks, definitions = state
        self.model, self.draft = Model(case), Draft(case.scope)
        self.draft.blocks, self.draft.definitions = blocks, definitions

    @property
    def blocks(self) -> list[Block]:
        return self.draft.blocks

    @cached_property
    def text(self) -> str:
        cases = "\n\nSwitch(s, a, b) is a where s > 0, and b elsewhere."
        whole = as_text(self.blocks)
        return whole + cases if f"{Switch.__name__}(" in whole else whole

    @cached_property
    def latex(self) -> str:
        return as_latex(self.blocks)

    @property
    def document(self) -> str:
        return standalone(self.latex)

    def definitions(self, format: str = "text") -> list[str]:
        """The abbreviations, in the order and the form in which `check` takes them as `let`."""
        return [PRINTERS[format](found, self.draft.scope) for found in self.draft.definitions]

    def as_dict(self, format: str = "text") -> dict[str, Any]:
        """The results with their abbreviations written out, and the whole derivation."""
        model = self.model.printable

        def printed(formula: Any) -> str | None:
            return None if formula is None else PRINTERS[format](formula, model.case.scope)

        def decision(name: str) -> dict[str, Any] | None:
            try:
                return {
                    "condition": printed(model.conditions[name]),
                    "optimal_cost": printed(model.optimal_costs[name]),
                    "closed_forms": [printed(root) for root in model.closed_forms[name]],
                }
            except NotComputable:
                return None

        def members() -> dict[str, Any] | None:
            try:
                return {k: {"condition": printed(v)} for k, v in model.member_conditions.items()}
            except NotComputable:
                return None

        return {
            "model": model.name,
            "values": {name: typed(value) for name, value in self.model.case.items},
            "criterion": model.case.criterion,
            "format": format,
            "objective": model.case.goal,
            "definitions": self.definitions(format),
            "cycle_cost": printed(model.cycle_cost),
            "cycle_length": printed(model.cycle_length),
            "cost_rate": printed(model.cost_rate),
            "constraints": [printed(each) for each in model.constraints],
            "decisions": {
                name: within(MOST_WORK, partial(decision, name)) for name in model.decisions
            },
            **({"sequences": within(MOST_WORK, members)} if model.case.sequences else {}),
            **({"steps": steps} if (steps := list(_steps(self.blocks, format))) else {}),
            "statics": as_records(self.model.case, printed),
            "notes": model.notes,
            "derivation": getattr(self, format),
        }

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Derivation of {repr(self.model)[len('<Model ') :]}"

    def _repr_markdown_(self) -> str:
        return as_markdown(self.blocks, notebook=True)
