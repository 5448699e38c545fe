"""From the rows of a sweep to its result: in floats where they are sure, and else in balls."""

import numpy as np

from maintpol_sym.batch.answers import OPEN, Answers
from maintpol_sym.batch.result import Sweep
from maintpol_sym.batch.rows import Rows
from maintpol_sym.batch.running import Run
from maintpol_sym.batch.settling import Settler

FLOAT_DIGITS = 12


def sweep_rows(rows: Rows, run: Run, *, rounded: bool) -> Sweep:
    """If `rounded`, each number is close enough to be rounded rightly to the run's digits."""
    digits = run.task.digits
    answers = Answers(rows.size, [v.name for v in rows.base.policy.decisions if not v.of])
    if digits <= FLOAT_DIGITS and rows.size:
        Settler(rows, answers, digits if rounded else None, run.progress).settle()
    for row, outcome in run.outcomes(
        np.flatnonzero(answers.codes == OPEN).tolist(), rows.values, rows.size
    ):
        answers.put(row, outcome)
    return Sweep(rows, answers, digits)
