"""Derives models with their steps, and verifies each document as a manuscript.

    python -m tests.audit.steps [MODEL ...]

With no model it takes the whole catalogue and the special cases of the rendering tests. Most take
under half a minute, and those with nested integrals several minutes.
"""

import sys
import tempfile
import time
from pathlib import Path

import maintpol_sym as ms
from maintpol_sym.policies.catalogue import CATALOGUE
from tests.render.derivations import SPECIAL


def is_sound(case, folder):
    start, (name, *pairs) = time.process_time(), case.split("; ")
    derivation = ms.derive(name, dict(pair.split("=", 1) for pair in pairs), steps=True)
    (path := Path(folder, "steps.tex")).write_text(derivation.document, encoding="utf-8")
    run = ms.verify(path, jobs=1, cache=False)
    faults = [claim.id for claim in run if claim.verdict != "proved"]
    print(
        f"{case}: {len(run.claims)} claims, {len(run.skipped)} skipped,",
        f"{derivation.text.count('(*) ')} lines without a proof,",
        f"{time.process_time() - start:.0f} s.",
        *(f"NOT PROVED: {fault}" for fault in faults),
        flush=True,
    )
    return not (faults or run.skipped)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = [is_sound(case, scratch) for case in sys.argv[1:] or [*CATALOGUE, *SPECIAL]]
    sys.exit(not all(found))
