"""The one checker: from a statement to its finding."""

import re
from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from maintpol_sym.base.limits import keep
from maintpol_sym.grammar import Relation
from maintpol_sym.verification import formula_text
from maintpol_sym.verification.accounts.account import printed
from maintpol_sym.verification.corrections.search import correction
from maintpol_sym.verification.diagnoses import diagnosis
from maintpol_sym.verification.edge_cases import narrower
from maintpol_sym.verification.finding import Counterexample, Finding, Formula
from maintpol_sym.verification.interpretation import QUANTITIES
from maintpol_sym.verification.posed import Posed, sides
from maintpol_sym.verification.questions.count import Count
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.optimum import among
from maintpol_sym.verification.questions.question import Question
from maintpol_sym.verification.setting import Setting
from maintpol_sym.verification.special_cases import special_cases
from maintpol_sym.verification.theorems.bounds import share_an_optimum
from maintpol_sym.verification.verdicts import Judgement, judge

#: The command that shows a counterexample again, from the values of its case.
Rerun = Callable[[dict[str, str]], str]
CHECKABLE = (*QUANTITIES, "condition")
_LONGEST = 300
_WORST_FIRST = ("refuted", "undecided", "agrees", "proved")
_ENDINGS = {
    **dict.fromkeys(("proved", "agrees"), ", but the end is right all the same"),
    "refuted": ", and the end is wrong",
    "undecided": ", and the end is undecided",
}
_APART = (
    "Each relation holds at some best value. But several values may be best, and no one of them "
    "was shown to meet all the relations."
)


def examine(
    posed: Posed,
    typed: str,
    rerun: Rerun | None = None,
    *,
    explain: bool = True,
    correct: bool = True,
    steps: bool = False,
) -> Finding:
    """The verdict on a statement.

    To `explain` a refutation is to look for special cases, and if `correct`, for a correction.
    With `steps`, a proof is told.
    """
    judged: list[tuple[Question, Judgement]] = []
    for place, question in enumerate(posed.questions):
        step = posed.steps.get(place)
        asked = among(question, posed.questions)
        judged.append((question, step.judged(asked) if step else judge(asked)))
        if judged[-1][1].failure:
            break
    question, worst = min(judged, key=lambda pair: _WORST_FIRST.index(pair[1].verdict))
    worst = _with_step(posed, question, worst)
    proofs = [found.proof for _, found in judged if found.proof]
    if worst.holds and not share_an_optimum(question.domain, proofs):
        worst = Judgement("undecided", _APART)
    if worst.failure and isinstance(question, Identity) and question.derived:
        # Of a chain for one of the model's quantities, the false step is shown and corrected.
        posed = replace(posed, questions=[question], read=question.typed[0])
    read, own = posed.read, sides(posed.read)
    derived = None if posed.derived is None else formula_text.beside(posed.derived, own)
    finding = Finding(
        worst.verdict,
        worst.reason,
        typed,
        formula_text.formula(read, posed.scope),
        None if derived is None else formula_text.formula(derived, posed.scope),
        formula_text.definitions([own] if derived is None else [own, derived], posed.scope),
        (*posed.notes, *worst.evidence),
    )
    if steps and worst.verdict == "proved":
        keep(finding)
        proved = [(own, found.proof) for own, found in judged if found.proof]
        return replace(finding, steps=printed(proved, posed.scope))
    failure = worst.failure
    if failure is None or failure.instance is None:
        return finding
    values = formula_text.assignments(question.case_at(failure.instance))
    command = rerun(values) if rerun else ""
    values |= {k: v for k, v in question.sampler.typed(failure.instance).items() if k not in values}
    example = Counterexample(values, failure.claimed, failure.derived, failure.remark, command)
    finding = replace(finding, counterexample=example)
    if not explain:
        return finding
    keep(finding)
    if edges := narrower(question, worst):
        keep(finding := replace(finding, correction=" ".join(edges)))
    if edges:
        return finding
    keep(finding := replace(finding, diagnosis=diagnosis(question)))
    if question.explainable and len(posed.questions) == 1:
        keep(finding := replace(finding, holds_when=special_cases(question, failure.instance)))
    if correct and (found := correction(posed, question, typed, failure.instance)):
        # With the author's names written out, a mended step may read a = a.
        is_telling = question.explainable and len({*found.typed}) == len(found.typed)
        corrected = _corrected(posed, question, found.typed) if is_telling else None
        finding = replace(finding, correction=found.words, corrected=corrected, edit=found.edit)
    return finding


def _with_step(posed: Posed, question: Question, worst: Judgement) -> Judgement:
    """`worst`, with the step that it is about, and whether the end is right all the same."""
    place, count = posed.questions.index(question), len(posed.questions)
    step = posed.steps.get(place)
    is_pair = all(isinstance(own, Count) for own in posed.questions) and not posed.end
    if worst.holds or is_pair or (count == 1 and not (step and step.number)):
        return worst
    where = f"step {step.number if step and step.number else f'{place + 1} of {count}'}"
    named = f": {formula_text.formula(step.relation, posed.scope).text}" if step else ""
    ends = [worst if own is question else last.judged(own) for own, last in posed.end]
    verdict = min((end.verdict for end in ends), key=_WORST_FIRST.index, default="")
    ending = _ENDINGS.get(verdict, "") if worst.failure else ""
    return replace(
        worst,
        reason=f"{worst.reason} That is {where}{ending}.",
        evidence=(f"This is about {where}{named}.", *worst.evidence),
    )


def _corrected(posed: Posed, question: Question, typed: sp.Tuple) -> Formula:
    """An abbreviation that was changed is shown with its new definition."""
    if len(typed) == 1:
        whole = formula_text.formula(typed[0], posed.scope)
    else:
        operator = ">=" if isinstance(question, Count) else "="
        whole = formula_text.formula(Relation(typed[0], operator, typed[1]), posed.scope)
        if len(whole.text) > _LONGEST and typed[0] == question.typed[0]:
            side = formula_text.formula(typed[1], posed.scope)
            whole = Formula(
                f"... {operator} {side.text}",
                rf"\ldots {operator} {side.latex}".replace(">=", r"\ge"),
            )
    before = formula_text.definitions([question.typed], posed.scope)
    changed = [new for new in formula_text.definitions([typed], posed.scope) if new not in before]
    return Formula(
        ", where ".join(part.text for part in (whole, *changed)),
        r", \quad ".join(part.latex for part in (whole, *changed)),
    )


def check_command(
    model: str, values: dict[str, str], setting: Setting, kind: str, text: str, decision: str | None
) -> str:
    """The line with which `maintpol check` takes a statement of a `CHECKABLE` kind."""
    pairs = [("--let", let) for let in setting.lets]
    pairs += [("--assume", each) for each in setting.assumes]
    pairs += [(f"--{kind.replace('_', '-')}", text), *([("--for", decision)] if decision else [])]
    # A comment ends with its line, so it must not take in the lines after it.
    lines = [(option, re.sub(r"(?<!\\)%.*", "", value)) for option, value in pairs]
    options = [word for option, value in lines for word in (option, " ".join(value.split()))]
    return formula_text.command(["check", model], values, options)
