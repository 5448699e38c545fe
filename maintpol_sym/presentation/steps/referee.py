"""The checker, as it will read the printed derivation when that is verified as a manuscript."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from maintpol_sym.base.limits import Allowance
from maintpol_sym.grammar import parse
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import CATALOGUE
from maintpol_sym.policies.model_table import model_table
from maintpol_sym.presentation.document import Keys
from maintpol_sym.verification.formula_text import assignments
from maintpol_sym.verification.interpretation import QUANTITIES, pose
from maintpol_sym.verification.manuscript.notation import Let, Notation, with_lets
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.optimum import Optimum
from maintpol_sym.verification.questions.question import Question
from maintpol_sym.verification.setting import Setting
from maintpol_sym.verification.verdicts import confirmed_proof

#: The work, as `limits.within` counts it, for one display: its proofs and their confirmation.
_MOST_WORK = 10
#: That for a theorem, which is confirmed by solving.
_THEOREM = 40
#: After so many displays have used up their work, the model is too dear, and each gets a share.
#: Theorems that do so cut the work of later theorems alone.
_MOST_GIVEN_UP, _SHARE = 2, 0.2
#: The questions that a claim puts, each with its proof.
Proved = list[tuple[Question, Proof]]


def model_keys(case: Case) -> Keys:
    """A model from outside the catalogue is stated in full, so that no other file is needed."""
    policy, given = case.policy, assignments(case)
    model = policy.name if CATALOGUE.get(policy.name) == policy else model_table(policy)
    return ("model", model), *([("given", given)] if given else [])


class Referee:
    """It is given the printed text, so that a fault in the printing is caught like any other."""

    def __init__(self, case: Case) -> None:
        self.case, self._notation = case, Notation()
        self._given_up = Counter[int]()

    def learn(self, let: str) -> None:
        self._notation.add(Let(let, "the derivation"))

    def _setting(self, text: str, keys: Keys = (), lets: Sequence[str] = ()) -> Setting:
        own = dict(keys)
        assumes, variables, integers = (
            tuple(own.get(key, ())) for key in ("assume", "variables", "integers")
        )
        bare = Setting(self.case, variables=variables, integers=integers)
        found = with_lets(bare, self._notation.needed(text, *assumes, *lets))
        return replace(found, lets=(*found.lets, *lets), assumes=assumes)

    def knows(self, name: str, text: str) -> bool:
        return bool(attempt(lambda: name in self._setting(text).scope().values))

    def can_define(self, let: str) -> bool:
        return attempt(lambda: self._setting(let, lets=[let]).scope()) is not None

    def value(self, text: str, keys: Keys = ()) -> sp.Expr | None:
        """What a formula comes to with its means taken, if they can be."""

        def read() -> sp.Expr:
            setting = self._setting(text, keys)
            return setting.domain.ready(parse(text, setting.scope(text)))

        return attempt(read)

    def proofs(
        self, kind: str, text: str, keys: Keys = (), lets: Sequence[str] = (), *, sure: bool = True
    ) -> Proved | None:
        """None unless the claim is proved. To be `sure` is to confirm that by numbers too."""

        def questions() -> list[Question]:
            own = dict(keys)
            setting = self._setting(text, keys, lets)
            return pose(setting, kind, text, own.get("for", own.get("in"))).questions

        def work() -> Proved | None:
            found = []
            for question in asked:
                proof = confirmed_proof(question) if sure else attempt(question.prove)
                if proof is None:
                    return None
                found.append((question, proof))
            return found

        asked = attempt(questions, _MOST_WORK) or []
        most = _THEOREM if any(isinstance(own, Optimum) for own in asked) else _MOST_WORK
        given_up = max(self._given_up[most], self._given_up[_MOST_WORK])
        is_full = kind in QUANTITIES or given_up < _MOST_GIVEN_UP
        allowance = Allowance(most)
        found = attempt(work, most if is_full else most * _SHARE)
        self._given_up[most] += allowance.is_spent
        return found or None
