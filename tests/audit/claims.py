"""Seeded claims whose truth is known by construction, and the checker's verdicts on them."""

import inspect
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from maintpol_sym.base.limits import within
from maintpol_sym.verification.claims.claim import result_of
from maintpol_sym.verification.claims.files import read_claims
from tests.audit.claim_templates import (
    comparisons,
    conditions,
    costs,
    identities,
    inequalities,
    monotonicity,
    optima,
    statics,
    theorems,
)
from tests.audit.claim_templates.drafts import Dice, Labelled

GROUPS = {
    module.__name__.rpartition(".")[2]: {
        name: template
        for name, template in vars(module).items()
        if inspect.isgeneratorfunction(template) and not name.startswith("_")
    }
    for module in (
        costs,
        conditions,
        identities,
        inequalities,
        monotonicity,
        optima,
        theorems,
        statics,
        comparisons,
    )
}
TEMPLATES = {name: template for group in GROUPS.values() for name, template in group.items()}
TRAITS = (*GROUPS, *TEMPLATES)
TALLIES = ("true", "proved")


@dataclass(frozen=True)
class Marked:
    claim: Labelled
    verdict: str
    reason: str
    seconds: float

    @property
    def traits(self):
        own = self.claim.template
        return {own, *(f"all {name}" for name, group in GROUPS.items() if own in group)}

    @property
    def tallies(self):
        return ("true", "proved")[: self.claim.holds * (1 + (self.verdict == "proved"))]

    @property
    def mark(self):
        """A crash is as bad as a wrong verdict."""
        if self.verdict == "undecided":
            return "undecided"
        wanted = ("proved", "agrees") if self.claim.holds else ("refuted",)
        return "right" if self.verdict in wanted else "wrong"

    def __str__(self):
        heading = f"# {self.mark}. {self.verdict}: {' '.join(self.reason.split())}"
        return f"{heading}\n{self.claim.as_toml()}\n"


def generated(count, seed, only=()):
    """The templates take turns, each true and false by turns. A longer run extends a shorter one.

    `only` holds names of templates, or of their groups.
    """
    names = [name for word in only for name in GROUPS.get(word, [word])] or list(TEMPLATES)
    Dice(seed).shuffle(names)
    for place in range(count):
        turn, name = place // len(names), names[place % len(names)]
        dice = Dice(f"{seed} {name} {turn}")
        holds = (turn + Dice(f"{seed} {name}").getrandbits(1)) % 2 == 0
        variants = [claim for claim in TEMPLATES[name](dice) if claim.holds == holds]
        yield dice.choice(variants).named(name, turn)


def marked(claim, timeout=60):
    """The claim goes the way of a user's file, but for the search for a correction."""
    start = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "audit.toml")
        path.write_text(claim.as_toml(), encoding="utf-8")
        try:
            result = within(timeout, lambda: result_of(read_claims(path).entries[0], explain=False))
            found = (
                (result.verdict, result.finding.reason) if result else ("undecided", "Timed out.")
            )
        except Exception as error:
            found = "crashed", repr(error)
    return Marked(claim, *found, time.process_time() - start)
