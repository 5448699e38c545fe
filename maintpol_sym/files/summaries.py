"""The rows of a table that sum the others up."""

import re

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.files.table import Column, InputTable

Array = NDArray[np.float64]
_SUMMARY = (
    r"(?:grand |sub[- ]?)?(?:total[es]?|totaal|totalt|totaux|sum|summa|summe|suma|soma|somme|"
    r"gesamt|gesamtsumme|insgesamt|zwischensumme|razem|celkem|итого|всего|合計|合计|总计|합계|"
    r"average|avg|mean|median|mittelwert|durchschnitt|moyenne)"
)
_MENTIONS_SUMMARY = re.compile(rf"(?i)\b{_SUMMARY}\b")
_IS_SUMMARY = re.compile(rf"(?i)\W*{_SUMMARY}(?: (?:repair )?(?:costs?|amount|paid|\d+))?\W*")
#: So many costs seldom add up to another by chance.
_CONVINCING_TERMS = 6


def summaries(table: InputTable, column: Column, values: Array, keep: set[int]) -> list[int]:
    """The rows that sum the others up, told by their label or by their value."""
    present = np.flatnonzero(np.isfinite(values))
    if not len(present):
        return []
    others = [other for other in table.columns if other is not column]
    mentions: dict[int, bool] = {}
    for other in others:
        # Only cells with letters can be labels, and most columns have few kinds of those.
        if any(_MENTIONS_SUMMARY.search(shape) for shape in other.spellings.kinds):
            for index, cell in enumerate(other.cells):
                if _MENTIONS_SUMMARY.search(cell):
                    sure = other.is_numeric or bool(_IS_SUMMARY.fullmatch(cell))
                    mentions[index] = sure or mentions.get(index, False)

    def is_bare(index: int) -> bool:
        return any(not c.cells[index] and c.cells.count("") < len(c.cells) / 2 for c in others)

    found: list[int] = []
    terms = np.where(np.isfinite(values), values, 0.0)
    for index in sorted(mentions.keys() & set(present.tolist()) if mentions else ()):
        # "Total loss" can describe a repair, but "Pump 3 total" sums the rows since the last sum.
        above = terms[found[-1] + 1 if found else 0 : index]
        if mentions[index] or is_bare(index) or _adds_up(above, values[index]):
            found.append(index)
    terms[found] = 0
    for index in {int(present[0]), int(present[-1])} - set(found):
        rest = np.delete(terms, index)
        telling = np.count_nonzero(rest) >= _CONVINCING_TERMS or index in mentions or is_bare(index)
        if telling and _adds_up(rest, values[index]):
            found.append(index)
    return sorted(index for index in found if table.rows[index] not in keep)


def _adds_up(terms: Array, total: float) -> bool:
    with np.errstate(over="ignore"):
        return bool(total > 0 and abs(terms.sum() - total) <= 1e-9 * total)
