"""One claim of a file, from its keys to its result."""

import os
from dataclasses import replace
from typing import Any

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.dependencies import unrepeatable
from maintpol_sym.base.errors import InputError, NotComputable, explained
from maintpol_sym.base.limits import keep, report
from maintpol_sym.laws.table_text import beside
from maintpol_sym.numerics.precision import sole_use
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.model_file import policy_from
from maintpol_sym.verification import formula_text
from maintpol_sym.verification.checker import CHECKABLE, check_command, examine
from maintpol_sym.verification.claims.files import Entry
from maintpol_sym.verification.claims.hints import with_hints
from maintpol_sym.verification.claims.misprints import edit_of_table
from maintpol_sym.verification.claims.reductions import edge, posed_reduction
from maintpol_sym.verification.claims.simulations import simulated
from maintpol_sym.verification.claims.tables import printed_numbers
from maintpol_sym.verification.corrections.originals import in_original
from maintpol_sym.verification.finding import PENDING, Finding
from maintpol_sym.verification.interpretation import QUANTITIES, pose, reading, sides
from maintpol_sym.verification.results import ClaimResult
from maintpol_sym.verification.rivals.against import entrants, setting_against
from maintpol_sym.verification.setting import Setting

_SETTING = ("let", "assume", "variables", "integers")
_STATEMENT = (*_SETTING, "against", "corrected", "holds_if")
#: The key that states each kind of claim, and the further keys that go with it.
KINDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*QUANTITIES, "identity", "inequality", "optimum"), _STATEMENT),
    "condition": (*_STATEMENT, "for"),
    **dict.fromkeys(("increasing", "decreasing"), (*_STATEMENT, "in")),
    "unique": (*_SETTING, "holds_if"),
    "printed": ("let",),
    "rows": ("let", "inputs", "outputs"),
    "reduces_to": ("let", "assume", "mapping", "limit"),
    "simulate": ("seed",),
    "unchecked": (),
}
_COMMON = ("id", "title", "note", "expect", "model", "given")
KEYS = tuple(dict.fromkeys((*_COMMON, *KINDS, *(key for keys in KINDS.values() for key in keys))))
_FORMULAS = tuple(key for key in KEYS if key not in (*_COMMON, "against"))
_NAMES = {"rows": "table", "reduces_to": "reduction", "simulate": "simulation"}
_EXPECTATIONS = ("holds", "refuted", "undecided")


def pending(entry: Entry) -> ClaimResult:
    """The result of a claim that is still to be checked."""
    return ClaimResult(
        entry.paper, entry.id, PENDING, file=entry.file, line=entry.line, excerpt=entry.excerpt
    )


@sole_use()
def result_of(entry: Entry, *, explain: bool = True) -> ClaimResult:
    """Never raises for a fault of the claim, so that the other claims still get their verdicts.

    To `explain` a refutation is to look for special cases and for a correction.
    """
    result = replace(pending(entry), finding=Finding("undecided", ""))
    report(f"{result.paper} {result.id}")
    try:
        claim = Claim(entry)
        result = replace(
            result, title=claim.table.text("title", ""), note=claim.table.text("note", "")
        )
        if entry.fault:
            raise InputError(entry.fault)
        expected = claim.table.choice("expect", _EXPECTATIONS, "holds")
        result = replace(result, kind=_NAMES.get(claim.kind, claim.kind), expected=expected)
        keep(result)
        keep(result := replace(result, model=claim.label))
        result = replace(result, finding=claim.finding(explain))
        if result.verdict == "refuted" and entry.marker:
            result = replace(result, finding=claim.with_remarks(result.finding))
        if claim.kind == "reduces_to":
            result = replace(result, reduction=edge(claim.setting.case, claim.table))
        return replace(result, finding=claim.with_correction(result.finding))
    except InputError as error:
        unrepeatable()  # The message names a line, and the claim may move.
        finding = result.finding if result.finding.reason else Finding("undecided", str(error))
        return replace(result, finding=finding, error="" if entry.guessed else str(error))
    except NotComputable as error:
        return replace(result, finding=Finding("undecided", str(error)))
    except Exception as error:
        limit = explained(error)
        if not (entry.marker or limit):
            raise
        unrepeatable()
        fault = f"This could not be checked, through a fault in maintpol ({error!r:.200})."
        reason = str(limit or fault)
        return replace(
            result,
            finding=result.finding if result.finding.reason else Finding("undecided", reason),
        )


class Claim:
    """Knows nothing of the verdict that the file expects."""

    def __init__(self, entry: Entry) -> None:
        self.entry, self.top, self.table = entry, entry.top, entry.table

    @cached_property
    def kind(self) -> str:
        kinds = [key for key in self.table.allow(KEYS) if key in KINDS]
        if len(kinds) != 1:
            found = f"This has both {' and '.join(kinds[:2])}" if kinds else "This states nothing"
            raise self.table.error(f"{found}. A claim has just one of {', '.join(KINDS)}.")
        for key in self.table:
            if key not in (*_COMMON, *kinds, *KINDS[kinds[0]]):
                raise self.table.error(f"'{key}' does not go with '{kinds[0]}'.", key)
        self.table.text("id", "")
        return kinds[0]

    @cached_property
    def _models(self) -> Setting:
        """The file's values go with the file's model."""
        owners = [self.table] if "model" in self.table else [self.top, self.table]
        if "model" not in owners[0]:
            raise self.table.error('This claim has no model. Name one, as in model = "age".')
        policy = policy_from(owners[0])
        values = {
            name: beside(value, owner.path)
            for owner in owners
            for name, value in owner.formulas("given").items()
        }
        others = entrants([self.top, self.table])
        texts = [self.table.content.get(key, "") for key in _FORMULAS]
        texts += [self.top.content.get(key, "") for key in ("let", "assume")]
        with (self.table if "given" in self.table else owners[0]).blaming("given"):
            return setting_against(policy, others, values, map(str, texts))

    @property
    def case(self) -> Case:
        return self._models.case

    @property
    def label(self) -> str:
        if self.kind == "unchecked":
            return ""
        values = (f"{name}={value}" for name, value in formula_text.assignments(self.case).items())
        return " ".join([self.case.policy.name, *values])

    @cached_property
    def setting(self) -> Setting:
        """Built up one definition and one assumption at a time, so that a fault has a line."""
        table = self.table
        variables, integers = (tuple(table.texts(key)) for key in _SETTING[2:])
        setting = replace(self._models, variables=variables, integers=integers)
        with table.blaming():
            setting.scope()
        for key, field in (("let", "lets"), ("assume", "assumes")):
            for owner in (self.top, table):
                items = (
                    owner.table(key) if owner.is_table(key) and key == "let" else owner.array(key)
                )
                for item in items:
                    text = (
                        items.text(item)
                        if isinstance(item, int)
                        else f"{item} = {items.formula(item)}"
                    )
                    more: dict[str, Any] = {field: (*getattr(setting, field), text)}
                    setting = replace(setting, **more)
                    with items.blaming(item):
                        setting.scope() if key == "let" else setting.domain
        return setting

    @property
    def model_word(self) -> str:
        """What names the claim's model on a command line, if anything does."""
        owner = self.table if "model" in self.table else self.top
        if not owner.is_table("model") and owner.text("model").strip() == self.case.policy.name:
            return self.case.policy.name
        if self.entry.marker:
            name = "" if owner.is_table("model") else owner.text("model").strip()
            return name and os.path.join(os.path.dirname(owner.path), name)
        source = self.entry.command[0]
        return source if owner is self.top and source != "-" else ""

    def finding(self, explain: bool = True) -> Finding:
        kind, table, steps = self.kind, self.table, self.entry.steps
        with table.blaming(kind):
            if kind == "unchecked":
                return Finding("undecided", table.text(kind))
            if kind == "simulate":
                return simulated(self.case, table, self.model_word)
            if kind in ("printed", "rows"):
                return printed_numbers(self.setting, table, self.model_word)
            if kind == "reduces_to":
                posed = posed_reduction(self.setting, table)
                return examine(posed, "", self._rerun, explain=False, steps=steps)
            text, correct = (
                table.formula(kind),
                "corrected" not in table and "holds_if" not in table,
            )
            posed = pose(self.setting, kind, text, self.variable)
            return examine(
                posed, text.strip(), self._rerun, explain=explain, correct=correct, steps=steps
            )

    @property
    def variable(self) -> str | None:
        return self.table.text("for", None) or self.table.text("in", None)

    def _rerun(self, values: dict[str, str]) -> str:
        setting, kind = self.setting, self.kind
        word = "" if setting.rivals else self.model_word
        if word and kind in ("optimum", "unique"):
            return formula_text.command(["solve", word], values)
        if word and kind in CHECKABLE and not (setting.variables or setting.integers):
            text = self.table.formula(kind)
            lets = setting.needed(lambda fewer: sides(reading(fewer, kind, text)))
            decision = self.variable and setting.scope().values.get(self.variable)
            return check_command(
                word, values, replace(setting, lets=lets), kind, text, decision and str(decision)
            )
        return formula_text.claim_command(self.entry.command, self.entry.id)

    def with_remarks(self, finding: Finding) -> Finding:
        """On a refuted display of a manuscript."""
        if self.entry.excerpt and finding.cells:
            finding = replace(
                finding, edit=edit_of_table(finding.cells, self.entry.excerpt.original)
            )
        elif self.entry.excerpt:
            finding = in_original(finding, self.entry.excerpt)
        keep(finding := replace(finding, evidence=(*finding.evidence, *self.entry.remarks)))
        if not self.entry.guessed:
            return finding
        return with_hints(finding, self.setting, self.kind, self.entry.marker)

    def with_correction(self, finding: Finding) -> Finding:
        """The file's own correction is shown only once it has been checked like any claim."""
        table, further = self.table, self.table.texts("holds_if")
        if "corrected" not in table and not further:
            return finding
        keep(replace(finding, verdict="undecided"))
        report(found=f"The verdict was '{finding.verdict}', but the correction is not checked.")
        with table.blaming("corrected" if "corrected" in table else "holds_if"):
            setting = replace(self.setting, assumes=(*self.setting.assumes, *further))
            text = table.formula("corrected" if "corrected" in table else self.kind)
            found = examine(pose(setting, self.kind, text, self.variable), text, explain=False)
            if not found.holds:
                raise InputError(f"The corrected claim is {found.verdict}. {found.reason}")
        if finding.verdict != "refuted":
            return finding
        return replace(
            finding,
            correction=f"Assume also {' and '.join(further)}." if further else "",
            corrected=found.read if "corrected" in table else None,
            evidence=(
                *finding.evidence,
                f"The verdict on the corrected claim is '{found.verdict}'.",
            ),
            definitions=tuple(dict.fromkeys((*finding.definitions, *found.definitions))),
        )
