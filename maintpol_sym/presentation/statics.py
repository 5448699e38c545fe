"""The part of a derivation that says how the optimum moves with each parameter."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from maintpol_sym.policies.case import Case
from maintpol_sym.presentation.abbreviations import starred
from maintpol_sym.presentation.document import fill, listed
from maintpol_sym.presentation.draft import Draft
from maintpol_sym.presentation.rule_text import Sentence, inequality
from maintpol_sym.verification.statics.objective import MOVES
from maintpol_sym.verification.statics.survey import Effect, effects


def write_statics(case: Case, draft: Draft) -> None:
    """Nothing is written where nothing was proved."""
    if not (found := effects(case)):
        return
    draft.heading(2, "How the optimum moves")
    draft.say(*conventions(case, found))
    by_parameter = groupby(found, key=lambda effect: effect.parameter)
    draft.items(
        [
            fill("As {} grows, {}.", own, listed([_clause(case, each) for each in group]))
            for own, group in by_parameter
        ]
    )


def conventions(case: Case, found: Sequence[Effect]) -> list[Sentence]:
    """How the effects are to be read."""
    sentences = [
        fill("Each of these holds as one parameter grows and the others stay as they are."),
        ("Unlike the conditions above, they take the constraints into account.",)
        * bool(case.constraints),
        ("They rest on the model's assumptions.",) * bool(case.policy.assumptions),
    ]
    if any(effect.decision for effect in found):
        sentences += [
            ("Each best decision is that for given values of the others.",)
            * (len(case.decisions) > 1),
            ("Where several values are best, one of them moves as is stated.",),
        ]
    return [*sentences, ("What is not listed was not established.",)]


def subject(case: Case, effect: Effect) -> Any:
    """What moves."""
    best = f"the {'least' if case.sense > 0 else 'greatest'} {case.objective}"
    return best if effect.decision is None else starred(effect.decision)


def _clause(case: Case, effect: Effect) -> Sentence:
    needs: list[Any] = ["the hazard never falls"] * effect.ageing
    needs += map(inequality, effect.positive)
    proviso = fill(" if {}", listed(needs)) if needs else ()
    return fill("{} {}{}", subject(case, effect), MOVES[effect.direction], proviso)


def as_records(case: Case, printed: Callable[[Any], str | None]) -> list[dict[str, Any]]:
    """The same for the JSON. `printed` writes a formula in the chosen format."""
    return [
        {
            "parameter": effect.parameter.name,
            "of": effect.decision.name if effect.decision else "cost_rate",
            "direction": ("constant", "increasing", "decreasing")[effect.direction],
            "assume": ["increasing hazard"] * effect.ageing
            + [printed(inequality(each)) for each in effect.positive],
        }
        for effect in effects(case)
    ]
