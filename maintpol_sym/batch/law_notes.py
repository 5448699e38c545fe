"""The notes of a sweep on the laws of all its rows."""

import re
from contextlib import suppress
from itertools import islice
from typing import Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.batch.columns import InputColumn
from maintpol_sym.laws.law import TABLES, Law
from maintpol_sym.laws.notes import CUT_OFF, cut_off_note, kept_law_notes
from maintpol_sym.laws.specification import read_law
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.table_needs import as_needed

_NOTED = re.compile(rf"\b({'|'.join([*CUT_OFF, *TABLES, 'never_fails'])})\b")
#: Of more laws than this in one column, the notes would only repeat the same rules.
_MOST_LAWS = 5


def notes_on_laws(base: Case, shared: dict[str, Any], columns: list[InputColumn]) -> list[str]:
    """The share that is cut off may differ from row to row, so its note has no figure."""
    notes = []
    for role in base.policy.named_laws:
        given = [base.values.get(role), shared.get(role)]
        given += [cell for column in columns if column.name == role for cell in column.others]
        noted = [(law, _families(law)) for law in given if isinstance(law, Law | str)]
        found = set().union(*(families for _, families in noted))
        notes += [cut_off_note(role, name) for name in CUT_OFF if name in found]
        for law in islice((law for law, own in noted if own - {*CUT_OFF}), _MOST_LAWS):
            with suppress(InputError):  # Its row reports it.
                used = as_needed(read_law(law, role), role, base.policy, base.values)
                notes += kept_law_notes(used, role)
    return list(dict.fromkeys(notes))


def _families(law: Law | str) -> set[str]:
    names = law if isinstance(law, str) else " ".join(part.family for part in law.parts())
    return set(_NOTED.findall(names))
